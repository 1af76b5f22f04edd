package io.quadshard.system;

class NodeSuiteTest extends ServiceSuite {
  @Override
  int nodes() {
    return 1;
  }
}

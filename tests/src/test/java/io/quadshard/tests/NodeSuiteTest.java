package io.quadshard.tests;

class NodeSuiteTest extends ServiceSuite {
  @Override
  int nodes() {
    return 1;
  }

  /** So that the suite also runs on a deep map. */
  @Override
  int maxShardRecords() {
    return 16;
  }
}

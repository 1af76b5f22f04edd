package io.quadshard.tests;

class ClusterSuiteTest extends ServiceSuite {
  @Override
  int nodes() {
    return 4;
  }

  @Override
  int maxShardRecords() {
    return 0;
  }
}

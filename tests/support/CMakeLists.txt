dim_library(dim_test_support DEPS dim_index GTest::gmock RocksDB::rocksdb-shared)
target_compile_options(dim_test_support PRIVATE -O1 -Wno-conversion)

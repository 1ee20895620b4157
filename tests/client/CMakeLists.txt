dim_test(files_test DEPS dim_files)

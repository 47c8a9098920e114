DROP FUNCTION _kwsearch.out_of_time();

"""Living in another program's process: threads, the cache and messages. None of it is compiled."""

import signal

pytest_plugins = [
    "fixtures.cluster",
    "fixtures.databases",
    "fixtures.engines",
    "fixtures.hosted",
    "fixtures.bibliography",
    "fixtures.installations",
    "fixtures.samples",
]

# A shell starts a background job with SIGINT ignored. The commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

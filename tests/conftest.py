pytest_plugins = [
    "fixtures.cluster",
    "fixtures.databases",
    "fixtures.engines",
    "fixtures.hosted",
    "fixtures.bibliography",
    "fixtures.installations",
    "fixtures.samples",
]

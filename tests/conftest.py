pytest_plugins = [
    "fixtures.cluster",
    "fixtures.databases",
    "fixtures.engines",
    "fixtures.bibliography",
    "fixtures.installations",
    "fixtures.samples",
]

pytest_plugins = [
    "fixtures.cluster",
    "fixtures.databases",
    "fixtures.bibliography",
    "fixtures.installations",
    "fixtures.samples",
]

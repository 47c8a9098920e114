pytest_plugins = ["fixtures.cluster", "fixtures.databases", "fixtures.samples"]

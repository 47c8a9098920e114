"""The top-k algorithms. Each module has one function, `execute(job)`, and they differ only in what they probe when."""

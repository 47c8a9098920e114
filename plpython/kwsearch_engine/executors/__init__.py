"""The top-k algorithms. Each is a function `execute(job)`, and they differ only in what they probe when."""

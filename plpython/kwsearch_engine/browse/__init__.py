"""What a search page needs beside answers: completions, facets, examples, and rows with their neighbours."""

"""Forms (Baid, Rae, Li, Doan and Naughton, VLDB 2010): join templates for what a search had no time to explore."""

"""From the text of a query to the terms that an answer must hold."""

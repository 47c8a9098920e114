"""The one place that knows which version of the stored functions the indexes are built on."""

WORDS = "_kwsearch.words_v1"
FOLD = "_kwsearch.fold_v1"
ARRAY_TEXT = "_kwsearch.array_text_v1"
JSON_TEXT = "_kwsearch.json_text_v1"

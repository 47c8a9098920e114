-- The same output. A backslash before a quote was refused under some client encodings, and failed the write.
CREATE OR REPLACE FUNCTION _kwsearch.fold_v1(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1000
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    folded text COLLATE "C" := left(value, 500000);
BEGIN
    -- Before NFKD, which would turn an acute into a space and a trade mark into letters.
    folded := translate(folded, E'\u2018\u2019\u02BC\u00B4\u2010\u2011\u2122\u2120', E'\x27\x27\x27\x27--  ');
    folded := lower(normalize(folded, NFKD) COLLATE "und-x-icu");
    -- The Cyrillic short i is a letter of its own, which the stemmer needs.
    folded := replace(folded, E'\u0438\u0306', E'\u0439');
    -- Accents, Hebrew and Arabic vowel points, and characters that print nothing.
    folded := regexp_replace(folded,
        E'[\\u00AD\\u0300-\\u036F\\u0483-\\u0489\\u0591-\\u05BD\\u05BF\\u05C1\\u05C2\\u05C4\\u05C5\\u05C7'
        '\\u0610-\\u061A\\u0640\\u064B-\\u065F\\u0670\\u1AB0-\\u1AFF\\u1DC0-\\u1DFF\\u200C-\\u200F'
        '\\u202A-\\u202E\\u2060-\\u206F\\u20D0-\\u20FF\\uFE00-\\uFE0F\\uFE20-\\uFE2F\\uFEFF]', '', 'g');
    IF octet_length(folded) > length(folded) THEN
        -- Letters that do not decompose, then punctuation, spaces and symbols.
        folded := translate(normalize(folded, NFC),
            E'\u00F8\u0142\u0111\u00F0\u0127\u0131\u0167\u014B\u0259\u03C2\u02BB\u02BC', E'olddhitne\u03C3\x27\x27');
        folded := replace(replace(replace(replace(folded,
            E'\u00DF', 'ss'), E'\u00E6', 'ae'), E'\u0153', 'oe'), E'\u00FE', 'th');
        folded := regexp_replace(folded,
            E'[\\u0080-\\u00BF\\u00D7\\u00F7\\u02C2-\\u02FF\\u055A-\\u055F\\u0589\\u05BE\\u05C0\\u05C3\\u05F3\\u05F4'
            '\\u060C\\u061B\\u061F\\u066A-\\u066D\\u06D4\\u0964\\u0965\\u0E3F\\u0E5A\\u0E5B\\u0F0B-\\u0F14'
            '\\u104A\\u104B\\u1360-\\u1368\\u1680\\u17D4-\\u17D6\\u180E\\u2000-\\u2BFF\\u2E00-\\u2E7F'
            '\\u3000-\\u3004\\u3008-\\u3020\\u3030\\u30A0\\u30FB\\uE000-\\uF8FF\\uFFF0-\\uFFFF'
            '\\U0001F000-\\U0001FBFF\\U000E0000-\\U0010FFFF]', ' ', 'g');
    END IF;
    RETURN left(folded, 500000);
END
$$;

\ir ../../once/11_words_v2.sql
\ir ../../once/22_policy.sql
\ir ../../once/23_unbounded_keys.sql

-- Stored indexes depend on the output of these functions for ever: never change it.
-- The first index format, which kw_index no longer builds.

-- Lower case with no accents, in which every character beyond ASCII is part of a word.
CREATE FUNCTION _kwsearch.fold_v1(value text) RETURNS text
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

-- Every word of a text as written, and its stem. The high cost keeps the planner from parsing rows again.
CREATE FUNCTION _kwsearch.words_v1(value anyelement, stemmer regdictionary) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 100000
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- Thai, Lao, Myanmar, Khmer, kana, Han and Hangul, where spaces do not part the words.
    unspaced CONSTANT text COLLATE "C" :=
        E'[\\u0E00-\\u0EFF\\u1000-\\u109F\\u1780-\\u17FF\\u3005-\\u9FFF\\uAC00-\\uD7AF\\U00020000-\\U0003FFFF]+';
    -- Plain text spares itself a call, which on a short name would be a quarter of the work.
    folded text COLLATE "C" := left(CASE pg_typeof(value) WHEN 'text'::regtype THEN value::text
        WHEN 'varchar'::regtype THEN value::text ELSE _kwsearch.text_v1(value) END, 500000);
    simple text COLLATE "C";
    words text[] COLLATE "C" := '{}';
    lexemes text[] COLLATE "C" := '{}';
    word text COLLATE "C";
    letters text[] COLLATE "C";
    forms text[] COLLATE "C";
BEGIN
    IF octet_length(folded) = length(folded) THEN
        folded := lower(folded);
    ELSE
        folded := _kwsearch.fold_v1(folded);
        IF folded ~ unspaced THEN
            FOR word IN SELECT run[1] FROM regexp_matches(folded, unspaced, 'g') AS run LOOP
                letters := string_to_array(word, NULL);
                FOR i IN 1..cardinality(letters) LOOP
                    lexemes := array_append(lexemes, letters[i]);
                    lexemes := array_append(lexemes, concat(letters[i], letters[i + 1]));
                END LOOP;
            END LOOP;
            folded := regexp_replace(folded, unspaced, ' ', 'g');
        END IF;
    END IF;

    -- Most names and titles have only letters, hyphens and the punctuation that ends a word. This is twice as fast.
    simple := replace(replace(replace(rtrim(folded, '.?!') || ' ', '. ', ' '), ', ', ' '), ': ', ' ');
    IF simple !~ E'[\\x01-\\x1F!-,.-`{-\\x7F]' THEN
        words := string_to_array(rtrim(replace(simple, '-', ' ')), ' ');
        IF strpos(simple, '-') > 0 THEN
            FOREACH word IN ARRAY string_to_array(simple, ' ') LOOP
                IF strpos(word, '-') > 0 THEN
                    words := array_append(words, replace(word, '-', ''));
                END IF;
            END LOOP;
        END IF;
    ELSE
        -- A chunk is words held together by punctuation: o'dell, zx-4410, ac/dc, c++.
        FOREACH word IN ARRAY string_to_array(
            regexp_replace(folded, E'[\\x01-\\x1F!"$%()*,;-?[-^`{-\\x7F]', ' ', 'g'), ' ')
        LOOP
            IF word !~ '[!-_]' THEN
                words := array_append(words, word);
                CONTINUE;
            END IF;
            forms := '{}';
            IF word ~ '[#+]' THEN
                forms := ARRAY(SELECT symbol[1] FROM regexp_matches(
                    word, '([^!-/:-_]+(?:#|[+][+]))(?![^!-/:-_])', 'g') AS symbol);
                -- C# is not C.
                word := regexp_replace(word, '(^|[!-/:-_])[a-z](?:#|[+][+])(?![^!-/:-_])', '@', 'g');
            END IF;
            word := btrim(word, '#&''+-./:@_');
            letters := string_to_array(translate(word, '#&''+-./:@_', '          '), ' ');
            forms := array_cat(forms, letters);
            -- Written as one word too, but 1.5 is not 15.
            IF word !~ '[#+:@]|[0-9][./]|[./][0-9]' THEN
                forms := array_append(forms, array_to_string(letters, ''));
            END IF;
            IF strpos(word, '''') > 0 THEN
                forms := forms || ARRAY(SELECT replace(elided[1], '''', '') FROM regexp_matches(
                    word, '[^!-/:-_]+(?:''[^!-/:-_]+)+', 'g') AS elided);
            END IF;
            -- Only array_append works in place. Anything else would copy the whole list for each word.
            FOREACH word IN ARRAY forms LOOP
                words := array_append(words, word);
            END LOOP;
        END LOOP;
        IF folded ~ '[0-9]' THEN
            -- Codes: zx4410 is also zx and 4410, and the reverse. A hash stays whole.
            FOREACH word IN ARRAY words LOOP
                IF word ~ '[0-9][^0-9#+]|[^0-9][0-9]' AND word !~ '[#+]|[0-9][^0-9]+[0-9]+[^0-9]+[0-9]' THEN
                    FOREACH word IN ARRAY string_to_array(regexp_replace(word, '([0-9]+)', E' \\1 ', 'g'), ' ') LOOP
                        words := array_append(words, word);
                    END LOOP;
                END IF;
            END LOOP;
            IF folded ~ '[a-z][- _][0-9]' THEN
                words := words || ARRAY(SELECT code[1] || code[2] FROM regexp_matches(
                    folded, '(?:^|[^a-z])([a-z]{1,4})[- _]([0-9]+)', 'g') AS code);
            END IF;
        END IF;
    END IF;

    IF octet_length(folded) > 100 THEN
        words := words::varchar(100)[];
    END IF;
    FOREACH word IN ARRAY words LOOP
        lexemes := array_append(lexemes, coalesce((ts_lexize(stemmer, word))[1], ''));
    END LOOP;
    lexemes := array_remove(array_cat(words, lexemes), '');

    -- A tsvector holds 1 MB, and going over would fail the user's write: keep the earliest words.
    IF cardinality(lexemes) > 2000 AND octet_length(array_to_string(lexemes, '')) > 1000000 THEN
        lexemes := ARRAY(
            SELECT lexeme
            FROM (SELECT lexeme, sum(octet_length(lexeme)) OVER (ORDER BY min(place)) AS bytes
                  FROM unnest(lexemes) WITH ORDINALITY AS listed (lexeme, place) GROUP BY lexeme) AS counted
            WHERE bytes <= 1000000);
    END IF;
    RETURN array_to_tsvector(lexemes);
END
$$;

CREATE FUNCTION _kwsearch.array_text_v1(value text[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp AS $$
    SELECT array_to_string(value, ', ')
$$;

-- The depth is limited so that no document can exhaust the stack.
CREATE FUNCTION _kwsearch.json_text_v1(value jsonb) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp AS $$
    SELECT string_agg(item #>> '{}', ', ')
    FROM jsonb_path_query(value, 'strict $.**{0 to 100} ? (@.type() == "string")') AS item
$$;

-- What words_v1 reads from a column. Both take any type, so that no index stands in the way of ALTER COLUMN TYPE.
CREATE FUNCTION _kwsearch.text_v1(value anyelement) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- coalesce strips any domain.
    IF pg_typeof(coalesce(value, NULL)) IN ('text', 'varchar') THEN
        RETURN value;
    ELSIF pg_typeof(coalesce(value, NULL)) = 'jsonb'::regtype THEN
        RETURN coalesce(_kwsearch.json_text_v1(value::jsonb), '');
    ELSIF right(pg_typeof(coalesce(value, NULL))::text, 2) = '[]' THEN
        RETURN _kwsearch.array_text_v1(value::text[]);
    END IF;
    RETURN value::text;
END
$$;

-- The second index format. Stored indexes depend on the output of these functions for ever: never edit them, add a _v3.
-- plpython/kwsearch_engine/text/ mirrors them, and tests hold the two together. docs/indexes.md lists the lexemes.
-- A body is parsed under the caller's settings, so it is ASCII, with backslashes only in E'' and none before a quote.

-- Text without its HTML tags, and with its entities decoded.
CREATE FUNCTION _kwsearch.plain_v2(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    entities CONSTANT jsonb := '{
        "quot":34, "amp":38, "apos":39, "lt":60, "gt":62, "nbsp":160, "iexcl":161, "cent":162, "pound":163,
        "curren":164, "yen":165, "brvbar":166, "sect":167, "uml":168, "copy":169, "ordf":170, "laquo":171, "not":172,
        "shy":173, "reg":174, "macr":175, "deg":176, "plusmn":177, "sup2":178, "sup3":179, "acute":180, "micro":181,
        "para":182, "middot":183, "cedil":184, "sup1":185, "ordm":186, "raquo":187, "frac14":188, "frac12":189,
        "frac34":190, "iquest":191, "Agrave":192, "Aacute":193, "Acirc":194, "Atilde":195, "Auml":196, "Aring":197,
        "AElig":198, "Ccedil":199, "Egrave":200, "Eacute":201, "Ecirc":202, "Euml":203, "Igrave":204, "Iacute":205,
        "Icirc":206, "Iuml":207, "ETH":208, "Ntilde":209, "Ograve":210, "Oacute":211, "Ocirc":212, "Otilde":213,
        "Ouml":214, "times":215, "Oslash":216, "Ugrave":217, "Uacute":218, "Ucirc":219, "Uuml":220, "Yacute":221,
        "THORN":222, "szlig":223, "agrave":224, "aacute":225, "acirc":226, "atilde":227, "auml":228, "aring":229,
        "aelig":230, "ccedil":231, "egrave":232, "eacute":233, "ecirc":234, "euml":235, "igrave":236, "iacute":237,
        "icirc":238, "iuml":239, "eth":240, "ntilde":241, "ograve":242, "oacute":243, "ocirc":244, "otilde":245,
        "ouml":246, "divide":247, "oslash":248, "ugrave":249, "uacute":250, "ucirc":251, "uuml":252, "yacute":253,
        "thorn":254, "yuml":255, "OElig":338, "oelig":339, "Scaron":352, "scaron":353, "Yuml":376, "fnof":402,
        "circ":710, "tilde":732, "Alpha":913, "Beta":914, "Gamma":915, "Delta":916, "Epsilon":917, "Zeta":918,
        "Eta":919, "Theta":920, "Iota":921, "Kappa":922, "Lambda":923, "Mu":924, "Nu":925, "Xi":926, "Omicron":927,
        "Pi":928, "Rho":929, "Sigma":931, "Tau":932, "Upsilon":933, "Phi":934, "Chi":935, "Psi":936, "Omega":937,
        "alpha":945, "beta":946, "gamma":947, "delta":948, "epsilon":949, "zeta":950, "eta":951, "theta":952,
        "iota":953, "kappa":954, "lambda":955, "mu":956, "nu":957, "xi":958, "omicron":959, "pi":960, "rho":961,
        "sigmaf":962, "sigma":963, "tau":964, "upsilon":965, "phi":966, "chi":967, "psi":968, "omega":969,
        "thetasym":977, "upsih":978, "piv":982, "ensp":8194, "emsp":8195, "thinsp":8201, "zwnj":8204, "zwj":8205,
        "lrm":8206, "rlm":8207, "ndash":8211, "mdash":8212, "lsquo":8216, "rsquo":8217, "sbquo":8218, "ldquo":8220,
        "rdquo":8221, "bdquo":8222, "dagger":8224, "Dagger":8225, "bull":8226, "hellip":8230, "permil":8240,
        "prime":8242, "Prime":8243, "lsaquo":8249, "rsaquo":8250, "oline":8254, "frasl":8260, "euro":8364,
        "image":8465, "weierp":8472, "real":8476, "trade":8482, "alefsym":8501, "larr":8592, "uarr":8593, "rarr":8594,
        "darr":8595, "harr":8596, "crarr":8629, "lArr":8656, "uArr":8657, "rArr":8658, "dArr":8659, "hArr":8660,
        "forall":8704, "part":8706, "exist":8707, "empty":8709, "nabla":8711, "isin":8712, "notin":8713, "ni":8715,
        "prod":8719, "sum":8721, "minus":8722, "lowast":8727, "radic":8730, "prop":8733, "infin":8734, "ang":8736,
        "and":8743, "or":8744, "cap":8745, "cup":8746, "int":8747, "there4":8756, "sim":8764, "cong":8773,
        "asymp":8776, "ne":8800, "equiv":8801, "le":8804, "ge":8805, "sub":8834, "sup":8835, "nsub":8836, "sube":8838,
        "supe":8839, "oplus":8853, "otimes":8855, "perp":8869, "sdot":8901, "lceil":8968, "rceil":8969, "lfloor":8970,
        "rfloor":8971, "lang":9001, "rang":9002, "loz":9674, "spades":9824, "clubs":9827, "hearts":9829, "diams":9830}';
    plain text COLLATE "C" := value;
    pieces text[] COLLATE "C";
    entity text COLLATE "C";
    code integer;
BEGIN
    -- Angle brackets alone do not make it HTML: Owner <Voss>.
    IF plain ~* '</[a-z][a-z0-9:-]*>|<(br|hr|img|li|p)[ />]' THEN
        plain := regexp_replace(plain, '<!--([^-]|-[^-])*-->|<(script|style)[^<]*', ' ', 'gi');
        plain := regexp_replace(plain, '</?(b|i|u|em|strong|mark|sub|sup|wbr)>', '', 'gi');
        plain := regexp_replace(plain, E'<[/!?]?[A-Za-z][A-Za-z0-9:-]*([ \t\r\n/][^<>]*)?>', ' ', 'g');
    END IF;
    pieces := string_to_array(plain, '&');
    FOR i IN 2..cardinality(pieces) LOOP
        entity := split_part(left(pieces[i], 10), ';', 1);
        code := CASE WHEN substr(pieces[i], length(entity) + 1, 1) <> ';' THEN NULL
                     WHEN entity ~ '^#[0-9]{1,7}$' THEN substr(entity, 2)::integer
                     WHEN entity ~ '^#[xX][0-9A-Fa-f]{1,6}$'
                     THEN ('x' || lpad(substr(entity, 3), 8, '0'))::bit(32)::integer
                     ELSE (entities ->> entity)::integer END;
        pieces[i] := CASE WHEN code BETWEEN 1 AND 55295 OR code BETWEEN 57344 AND 1114111
                          THEN chr(code) || substr(pieces[i], length(entity) + 2) ELSE '&' || pieces[i] END;
    END LOOP;
    RETURN array_to_string(pieces, '');
END
$$;

-- Lower case with no accents. Every character beyond ASCII is part of a word, but U+200B, which may part two.
CREATE FUNCTION _kwsearch.fold_v2(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1000
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    folded text COLLATE "C";
BEGIN
    -- Before NFKD, which would turn an acute into a space and a trade mark into letters.
    folded := translate(value, E'\u2018\u2019\u02BC\u00B4\u2010\u2011\u2122\u2120', E'\x27\x27\x27\x27--  ');
    folded := lower(normalize(folded, NFKD) COLLATE "und-x-icu");
    -- The Cyrillic short i is a letter of its own, which the stemmer needs.
    folded := replace(folded, E'\u0438\u0306', E'\u0439');
    -- Accents, Hebrew and Arabic vowel points, characters that print nothing, and the skin tones of emoji.
    folded := regexp_replace(folded,
        E'[\\u00AD\\u0300-\\u036F\\u0483-\\u0489\\u0591-\\u05BD\\u05BF\\u05C1\\u05C2\\u05C4\\u05C5\\u05C7'
        '\\u0610-\\u061A\\u061C\\u0640\\u064B-\\u065F\\u0670\\u180E\\u1AB0-\\u1AFF\\u1DC0-\\u1DFF\\u200C-\\u200F'
        '\\u202A-\\u202E\\u2060-\\u206F\\u20D0-\\u20FF\\uFE00-\\uFE0F\\uFE20-\\uFE2F\\uFEFF'
        '\\U0001F3FB-\\U0001F3FF]', '', 'g');
    IF octet_length(folded) > length(folded) THEN
        -- Letters that do not decompose.
        folded := translate(normalize(folded, NFC),
            E'\u00F8\u0142\u0111\u00F0\u0127\u0131\u0167\u014B\u0259\u03C2\u02BB\u02BC', E'olddhitne\u03C3\x27\x27');
        folded := replace(replace(replace(replace(folded,
            E'\u00DF', 'ss'), E'\u00E6', 'ae'), E'\u0153', 'oe'), E'\u00FE', 'th');
        -- Arabic and Persian forms of kaf, yeh, heh and alef, and their digits.
        IF folded ~ E'[\\u0600-\\u06FF]' THEN
            folded := translate(folded,
                E'\u06A9\u06CC\u0649\u0629\u06C1\u06D5\u0671\u0660\u0661\u0662\u0663\u0664\u0665\u0666\u0667\u0668'
                '\u0669\u06F0\u06F1\u06F2\u06F3\u06F4\u06F5\u06F6\u06F7\u06F8\u06F9',
                E'\u0643\u064A\u064A\u0647\u0647\u0647\u062701234567890123456789');
        END IF;
        -- Punctuation, spaces and symbols part words. An emoji, or the two letters of a flag, is a word.
        folded := regexp_replace(folded,
            E'[\\u0080-\\u00BF\\u00D7\\u00F7\\u02C2-\\u02FF\\u055A-\\u055F\\u0589\\u05BE\\u05C0\\u05C3\\u05F3\\u05F4'
            '\\u060C\\u061B\\u061F\\u066A-\\u066D\\u06D4\\u0964\\u0965\\u0E3F\\u0E5A\\u0E5B\\u0F0B-\\u0F14'
            '\\u104A\\u104B\\u1360-\\u1368\\u1680\\u17D4-\\u17D6\\u2000-\\u200A\\u2010-\\u2319\\u231C-\\u23E8'
            '\\u23FB-\\u25FF\\u2768-\\u2794\\u2798-\\u2B4F\\u2B56-\\u2BFF\\u2E00-\\u2E7F'
            '\\u3000-\\u3004\\u3008-\\u3020\\u3030\\u30A0\\u30FB\\uE000-\\uF8FF\\uFFF0-\\uFFFF'
            '\\U0001F000-\\U0001F18D\\U0001F19B-\\U0001F1E5\\U0001F200-\\U0001F2FF\\U0001FB00-\\U0001FBFF'
            '\\U000E0000-\\U0010FFFF]', ' ', 'g');
        folded := regexp_replace(folded,
            E'[\\U0001F1E6-\\U0001F1FF]{2}|[\\u231A-\\u2B55\\U0001F18E-\\U0001FAFF]', E' \\& ', 'g');
    END IF;
    RETURN left(folded, 500000);
END
$$;

-- Every form of every word in a text, and the ends of its codes and phone numbers, each after a tilde.
CREATE FUNCTION _kwsearch.split_v2(value text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10000
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- Thai, Lao, Myanmar, Khmer, kana, Han and Hangul, where spaces do not part the words.
    unspaced CONSTANT text COLLATE "C" :=
        E'[\\u0E00-\\u0EFF\\u1000-\\u109F\\u1780-\\u17FF\\u3005-\\u9FFF\\uAC00-\\uD7AF\\U00020000-\\U0003FFFF]+';
    folded text COLLATE "C" := value;
    plain text[] COLLATE "C" := '{}';  -- words of letters alone, which need no second look
    words text[] COLLATE "C" := '{}';
    word text COLLATE "C";
    letters text[] COLLATE "C";
    forms text[] COLLATE "C";
    runs text[] COLLATE "C";
BEGIN
    IF strpos(folded, '<') > 0 OR strpos(folded, '&') > 0 THEN
        folded := _kwsearch.plain_v2(folded);
    END IF;
    -- getUser and HTTPServer have two parts, McDonald and URLs one.
    IF folded ~ '[a-z]{2}[A-Z]' THEN
        folded := regexp_replace(folded, '([a-z]{2})([A-Z])', E'\\1\u200B\\2', 'g');
    END IF;
    IF folded ~ '[A-Z]{3}[a-z]{2}' THEN
        folded := regexp_replace(folded, '([A-Z]{2})([A-Z][a-z]{2})', E'\\1\u200B\\2', 'g');
    END IF;
    IF octet_length(replace(folded, E'\u200B', ' ')) = length(folded) THEN
        folded := left(lower(folded), 500000);
    ELSE
        folded := _kwsearch.fold_v2(folded);
        IF folded ~ unspaced THEN
            FOR word IN SELECT run[1] FROM regexp_matches(replace(folded, E'\u200B', ''), unspaced, 'g') AS run LOOP
                letters := string_to_array(word, NULL);
                FOR i IN 1..cardinality(letters) LOOP
                    runs := array_append(runs, letters[i]);
                    runs := array_append(runs, concat(letters[i], letters[i + 1]));
                END LOOP;
            END LOOP;
            folded := regexp_replace(folded, unspaced, ' ', 'g');
        END IF;
    END IF;
    -- A word with parts counts whole, and by each of them.
    IF strpos(folded, E'\u200B') > 0 THEN
        letters := string_to_array(regexp_replace(folded, E'[\\x01-\\x1F!-/:-`{-\\x7F]', ' ', 'g'), E'\u200B');
        FOR i IN 1..cardinality(letters) LOOP
            forms := array_append(forms, CASE WHEN i > 1 THEN split_part(letters[i], ' ', 1) END);
            IF i < cardinality(letters) AND (i = 1 OR strpos(letters[i], ' ') > 0) THEN
                forms := array_append(forms, split_part(letters[i], ' ', -1));
            END IF;
        END LOOP;
        folded := replace(folded, E'\u200B', '') || ', ' || array_to_string(forms, ',');
    END IF;

    -- A chunk is words held together by punctuation: o'dell, zx-4410, ac/dc, c++.
    FOREACH word IN ARRAY string_to_array(
        regexp_replace(folded, E'[\\x01-\\x1F!"$%()*,;-?[-^`{-\\x7F]', ' ', 'g'), ' ')
    LOOP
        IF word !~ '[!-_]' THEN
            plain := array_append(plain, word);
            CONTINUE;
        ELSIF word !~ '[!-/:-_]' THEN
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
        IF cardinality(letters) > 1 AND word !~ '[#+:@]|[0-9][./]|[./][0-9]' THEN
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

    forms := '{}';
    IF folded ~ '[0-9]' THEN
        FOREACH word IN ARRAY words LOOP
            -- Codes: zx4410 is also zx and 4410, and the reverse. A hash stays whole.
            IF word ~ '[0-9][^0-9#+]|[^0-9][0-9]' AND word !~ '[#+]|[0-9][^0-9]+[0-9]+[^0-9]+[0-9]' THEN
                FOREACH word IN ARRAY string_to_array(regexp_replace(word, '[0-9]+', E' \\& ', 'g'), ' ') LOOP
                    words := array_append(words, word);
                END LOOP;
            END IF;
        END LOOP;
        IF folded ~ '[a-z][- _][0-9]' THEN
            words := words || ARRAY(SELECT code[1] || code[2] FROM regexp_matches(
                folded, '(?:^|[^a-z])([a-z]{1,4})[- _]([0-9]+)', 'g') AS code);
        END IF;
        IF folded ~ '[0-9](?:(?:[-./]|[)]? ?[(]?| - |[)]-)[0-9]){6}' THEN
            forms := forms || ARRAY(SELECT '~' || right(translate(phone[1], '-./() ', ''), 4) FROM regexp_matches(
                folded, '[0-9](?:(?:[-./]|[)]? ?[(]?| - |[)]-)[0-9]){6,}', 'g') AS phone);
        END IF;
        -- As in 089 / 321654. These marks may also part two numbers, so the text is read both ways.
        IF folded ~ '[0-9][-/() ]{2,3}[0-9]' THEN
            forms := forms || ARRAY(SELECT '~' || right(translate(phone[1], '-./() ', ''), 4) FROM regexp_matches(
                folded, '[0-9](?:(?:[-/() ]{0,3}|[.])[0-9]){6,}', 'g') AS phone);
        END IF;
        FOR i IN 1..cardinality(words) LOOP
            word := left(words[i], 100);
            CONTINUE WHEN word !~ '[0-9]';
            IF length(word) > 4 THEN
                forms := array_append(forms, '~' || right(word, 4));
            END IF;
            -- 000481 is 481.
            IF ascii(word) = 48 AND length(word) > 2 AND word ~ '^0+[1-9][0-9]*$' THEN
                words[i] := ltrim(word, '0');
            END IF;
        END LOOP;
    END IF;
    RETURN array_remove(plain || words || forms || runs, '');
END
$$;

-- The strings and numbers of a json value, read from its text: it may hold what jsonb refuses.
CREATE FUNCTION _kwsearch.json_text_v2(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- From here on, every quote opens or closes a string, and every backslash starts an escape.
    rest text COLLATE "C" := replace(replace(value, E'\\\\', ' '), E'\\"', ' ');
    pieces text[] COLLATE "C" := string_to_array(rest, '"');
    kept text[] COLLATE "C" := '{}';
BEGIN
    FOR i IN 1..cardinality(pieces) LOOP
        IF i % 2 = 0 THEN
            CONTINUE WHEN starts_with(ltrim(pieces[i + 1], E' \t\r\n'), ':');
            kept := array_append(kept, pieces[i]);
        ELSIF pieces[i] ~ '[0-9]' THEN
            kept := array_append(kept, regexp_replace(pieces[i], '(true|false|[^-+.0-9Ee])+', ', ', 'g'));
        END IF;
    END LOOP;
    -- Text can hold neither NUL, nor half of a surrogate pair, nor an escape that was cut short.
    rest := regexp_replace(array_to_string(kept, ', '),
        E'(\\\\ud[89ab]..\\\\ud[c-f]..)|\\\\u(?:d[89a-f]..|0000)|\\\\(?:u.{0,3})?$', E'\\1', 'gi');
    RETURN ('"' || rest || '"')::json #>> '{}';
END
$$;

-- What field_v2 makes of a value that is not plain text. No setting of the caller's may change it.
CREATE FUNCTION _kwsearch.other_field_v2(value anyelement) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- coalesce strips any domain.
    base regtype := pg_typeof(coalesce(value, NULL));
    written text COLLATE "C";
    moment timestamp;
    category "char";
BEGIN
    IF base = ANY ('{int2,int4,int8,numeric,float4,float8}'::regtype[]) THEN
        written := trim_scale(abs(value::numeric))::text;
        RETURN '=' || right(written, CASE WHEN strpos(written, '.') > 0 THEN 6 ELSE 5 END);
    ELSIF base = 'timestamptz'::regtype THEN
        moment := value AT TIME ZONE 'UTC';
    ELSIF base = 'timestamp'::regtype THEN
        moment := value;
    ELSIF base = 'date'::regtype THEN
        moment := least(value, date '10000-01-01');
    ELSIF base = ANY ('{text,varchar,bpchar,name}'::regtype[]) THEN
        RETURN ' ' || left(value::text, 500000);
    ELSIF base = 'jsonb'::regtype THEN
        -- The depth is limited so that no document can exhaust the stack.
        RETURN ' ' || left(array_to_string(ARRAY(SELECT item #>> '{}' FROM jsonb_path_query(value,
            'strict $.**{0 to 100} ? (@.type() == "string" || @.type() == "number" && @.abs() < 1e100)') AS item),
            ', '), 500000);
    ELSIF base = 'json'::regtype THEN
        RETURN ' ' || left(_kwsearch.json_text_v2(left(value::text, 5000000)), 500000);
    ELSIF base = 'money'::regtype THEN
        -- Where its point falls depends on lc_monetary.
        RETURN '=' || right(btrim(translate(value::numeric::text, '-.', ''), '0'), 5);
    ELSIF base = ANY ('{inet,cidr}'::regtype[]) THEN
        RETURN '#' || right(host(value), 7);
    ELSIF base = ANY ('{uuid,macaddr,macaddr8}'::regtype[]) THEN
        RETURN '#' || right(replace(value::text, ':', ''), 3);
    ELSE
        SELECT typcategory, typname INTO category, written FROM pg_type WHERE oid = base;
        IF category = 'E' THEN
            -- Not its label, which may be renamed.
            RETURN '#' || hashenum(coalesce(value, NULL))::text;
        ELSIF category = 'S' THEN
            RETURN ' ' || left(value::text, 500000);
        ELSIF written = ANY ('{_text,_varchar,_bpchar,_name,_citext}'::text[]) OR category = 'A' AND EXISTS (
            SELECT FROM pg_type AS list JOIN pg_type AS item ON item.oid = list.typelem
            WHERE list.oid = base AND item.typcategory = 'S')
        THEN
            RETURN ' ' || left(array_to_string(value, ', '), 500000);
        ELSIF written = 'hstore' THEN
            RETURN _kwsearch.other_field_v2(to_json(value));
        END IF;
    END IF;
    RETURN to_char(moment, '@YYYY/MMDD');
END
$$;

-- One column, for words_v2: a space and its text, or else a short key of its value.
-- It takes any type, so that no index stands in the way of ALTER COLUMN TYPE. A SET clause would triple its cost.
CREATE FUNCTION _kwsearch.field_v2(value anyelement) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF pg_catalog.pg_typeof(value) OPERATOR(pg_catalog.=) ANY ('{25,1043}'::pg_catalog.oid[]) THEN  -- text, varchar
        RETURN pg_catalog.textcat(' ', pg_catalog.left(value::pg_catalog.text, 500000));
    END IF;
    RETURN _kwsearch.other_field_v2(value);
END
$$;

-- The lexemes of a row, each with the place of its column. The high cost keeps the planner from parsing rows again.
CREATE FUNCTION _kwsearch.words_v2(stemmer regdictionary, fields text[]) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 100000
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- Folding and stems change between major versions, and pg_upgrade keeps an index as it is.
    lexemes text[] COLLATE "C" := ARRAY['!' || left(current_setting('server_version_num'), -4)];
    place integer := 0;
    tag text COLLATE "C";
    field text COLLATE "C";
    simple text COLLATE "C";
    joined text COLLATE "C";
    words text[] COLLATE "C";
    word text COLLATE "C";
BEGIN
    FOREACH field IN ARRAY fields LOOP
        place := place + 1;
        CONTINUE WHEN field IS NULL OR field = ' ';
        tag := '/' || place::text;
        IF ascii(field) <> 32 THEN
            lexemes := array_append(lexemes,
                CASE WHEN ascii(field) = 64 THEN replace(field, '/', tag || '/') ELSE field || tag END);
            CONTINUE;
        END IF;

        -- Most names and titles have only letters, hyphens and the punctuation that ends a word. This is much faster.
        simple := replace(replace(rtrim(field, '.?!'), ', ', ' '), ': ', ' ');
        IF simple ~ '[^-A-Za-z ]|[a-z]{2}[A-Z]|[A-Z]{3}[a-z]{2}' THEN
            simple := regexp_replace(simple, '[!"(),;?]|[.] ', ' ', 'g');
            words := CASE WHEN simple ~ '[^-A-Za-z ]|[a-z]{2}[A-Z]|[A-Z]{3}[a-z]{2}'
                          THEN _kwsearch.split_v2(substr(field, 2)) END;
        END IF;
        IF words IS NULL THEN
            simple := lower(simple);
            words := array_remove(string_to_array(replace(simple, '-', ' '), ' '), '');
            IF strpos(simple, '-') > 0 THEN
                -- Hyphenated words are written as one too.
                joined := NULL;
                FOREACH word IN ARRAY string_to_array(simple || ' ', '-') LOOP
                    joined := joined || split_part(word, ' ', 1);
                    CONTINUE WHEN strpos(word, ' ') = 0;
                    IF joined <> '' THEN
                        words := array_append(words, joined);
                    END IF;
                    joined := split_part(word, ' ', -1);
                END LOOP;
            END IF;
        END IF;
        -- Folding may make a word longer than its text.
        IF octet_length(field) > 100 OR octet_length(field) > length(field) THEN
            words := words::varchar(100)[];
            -- Each word once, where sorting them cannot overflow a tsvector.
            IF cardinality(words) BETWEEN 100 AND 2500 THEN
                words := tsvector_to_array(array_to_tsvector(words));
            END IF;
        END IF;
        FOREACH word IN ARRAY words LOOP
            lexemes := array_append(lexemes, coalesce((ts_lexize(stemmer, word))[1], word) || tag);
        END LOOP;
        -- From the first letters of a word, a search can guess its stem only in English.
        IF stemmer <> 'english_stem'::regdictionary THEN
            FOREACH word IN ARRAY words LOOP
                lexemes := array_append(lexemes, word || tag);
            END LOOP;
        END IF;
        words := NULL;
    END LOOP;

    -- A tsvector holds 1 MB, and going over would fail the user's write: keep the earliest words of each column.
    IF cardinality(lexemes) > 2000 AND octet_length(array_to_string(lexemes, '')) > 1000000 THEN
        lexemes := ARRAY(
            SELECT lexeme
            FROM (SELECT lexeme, sum(octet_length(lexeme)) OVER (ORDER BY rank, lexeme) AS bytes
                  FROM (SELECT lexeme, rank() OVER (PARTITION BY split_part(lexeme, '/', 2) ORDER BY min(number))
                        FROM unnest(lexemes) WITH ORDINALITY AS listed (lexeme, number) GROUP BY lexeme) AS ranked
                 ) AS counted
            WHERE bytes <= 1000000);
    END IF;
    RETURN array_to_tsvector(lexemes);
END
$$;

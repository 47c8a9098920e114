-- The demo's data. It is a made-up sample: David DeWitt and Jennifer Widom are real researchers, but every
-- paper, venue and institution here is invented, and so are the other authors.

CREATE TABLE institution (
    id int PRIMARY KEY,
    name text NOT NULL,
    city text NOT NULL
);

CREATE TABLE author (
    id int PRIMARY KEY,
    name text NOT NULL,
    institution_id int REFERENCES institution
);

CREATE TABLE venue (
    id int PRIMARY KEY,
    name text NOT NULL
);

CREATE TABLE paper (
    id int PRIMARY KEY,
    title text NOT NULL,
    year int NOT NULL,
    venue_id int NOT NULL REFERENCES venue
);

CREATE TABLE writes (
    author_id int REFERENCES author,
    paper_id int REFERENCES paper,
    PRIMARY KEY (author_id, paper_id)
);

CREATE TABLE cites (
    citing_id int REFERENCES paper,
    cited_id int REFERENCES paper,
    PRIMARY KEY (citing_id, cited_id)
);

COMMENT ON TABLE paper IS 'A made-up sample: none of these papers exists.';

INSERT INTO institution VALUES
    (1, 'Sample Institute of Technology', 'Zürich'),
    (2, 'Placeholder University', 'Lisbon'),
    (3, 'Example Research Lab', 'Kyoto');

INSERT INTO author VALUES
    (1, 'David DeWitt', NULL),
    (2, 'Jennifer Widom', NULL),
    (3, 'Alice Müller', 1),
    (4, 'Bob Okafor', 2),
    (5, 'Carol Tanaka', 3),
    (6, 'Dan Novák', 1),
    (7, 'Erin Silva', 2),
    (8, 'Frank Lindqvist', 3);

INSERT INTO venue VALUES
    (1, 'Imaginary Database Conference'),
    (2, 'Journal of Sample Data'),
    (3, 'Workshop on Toy Examples');

INSERT INTO paper VALUES
    (1, 'Parallel Joins over Imaginary Streams', 2004, 1),
    (2, 'A Toy Benchmark for Query Optimizers', 2009, 3),
    (3, 'Hash Joins on a Thousand Teapots', 1998, 1),
    (4, 'Continuous Queries over Babbling Streams', 2002, 2),
    (5, 'Keyword Search in Pocket Databases', 2011, 1),
    (6, 'Ranking Answers to Keyword Queries', 2014, 2),
    (7, 'Indexing Haystacks for Needle Search', 2016, 3),
    (8, 'Foreign Keys Considered Friendly', 2019, 2),
    (9, 'Lineage of Uncertain Recipes', 2007, 3),
    (10, 'Compressing Columns of Clouds', 2021, 1),
    (11, 'Sorting Socks in Parallel', 2012, 3),
    (12, 'Transactions for Forgetful Robots', 2023, 2);

INSERT INTO writes VALUES
    (1, 1), (2, 1), (1, 2), (2, 2), (3, 2), (1, 3), (4, 3), (2, 4), (5, 4), (3, 5), (6, 5), (6, 6), (7, 6),
    (5, 7), (8, 7), (7, 8), (2, 9), (8, 9), (4, 10), (5, 10), (1, 11), (6, 11), (3, 12), (8, 12);

INSERT INTO cites VALUES
    (1, 3), (1, 4), (2, 1), (5, 2), (6, 5), (7, 5), (7, 6), (8, 6), (9, 4), (10, 11), (11, 3), (12, 8);

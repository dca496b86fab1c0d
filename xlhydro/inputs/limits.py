"""How much input is accepted. Each limit lies far above real use, and is checked before the work is done."""

FILE_BYTES = 100_000_000  # of an outside file, and of what it unpacks to
FILE_LINES = 2_000_000
FILE_COLUMNS = 16_384
FILE_CELLS = 10_000_000
ZIP_FILES = 20_000
JSON_DEPTH = 40
FILE_TABLES = 30  # how many are looked for, one below another
SERIES_ROWS = 1_048_576  # as many as a sheet has
TABLE_ROWS = 50_000  # of a sheet that is no time series
OBJECTS = 1_000  # reservoirs, plants and pumps
OBJECT_STEPS = 5_000_000  # objects times steps; a year of hours on a river of 30 is 262,800
HORIZON_DAYS = 36_600
HEADER_ROWS = 200  # how far down a header is looked for
FAULTS_PER_COLUMN = 10  # more of one kind are counted, not listed

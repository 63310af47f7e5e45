"""Users' files as records: `lives.read_lives` gives `Lives`, and `paths.read_paths` gives `Paths`.

No list of rules covers every spreadsheet. So a file is read in three steps, and each step adds to
the notes and warnings of one `Grid`, which the user sees.

1. Cells become what the sheet shows.

   - `grid` splits a file or a DataFrame into cells, and finds the header.
   - `cells` is one column, and the facts about it.
   - `values` reads cells as numbers or dates, however they are spelt.

2. Columns get roles, and rows that are not data are set aside.

   - `names` says which role a name suggests, and `labels` which unit of measure.
   - `roles` keeps track of the columns that have a role and those that are still free.
   - `summaries` finds totals, means and the like.
   - For lifetimes, `ages`, `outcomes` and `histories` give the roles; `lives` makes the records.
   - For readings, `layouts` gives the roles, helped by `measures`; `paths` makes the records.

3. The result is questioned as a whole.

   - `questions` warns of a result that looks misread, and of each column that was not used.
"""

"""What the readers of all formats share.

A reader is a function ``read(data, options, network)``. It takes the file's bytes and the user's
`options.Options`, and adds the nodes and links that it finds to a `builder.NetworkBuilder`.

A reader never guesses silently. What it merges, drops or assumes becomes a note. An assumption
that may well be wrong becomes a warning. A file that is faulty, or that has two likely meanings,
is refused with an `InputError` that names the place and the remedy.
"""

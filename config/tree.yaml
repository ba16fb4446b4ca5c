# The cheapest network that keeps every site near enough to a hub.
# Put a table with the columns id, x and y into ./inbox, and edit it at will.
graph:
  directed: false

sources:
  - {kind: files, path: ./inbox, include: ["*.csv"]}

limits: {outbox_size: 1GiB, dead_letters_size: 64MiB}

analytics:
  network:
    kind: rdcmst
    root: hub
    over: points  # any two sites may be joined; `edges` allows only the graph's edges
    max_distance: 100  # from the hub, along the tree; a site beyond reach counts as unserved

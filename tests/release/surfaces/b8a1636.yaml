# Recorded from a release by tests/release/surface.py. Do not edit.

python:
  "tidegraph.connectors.AccessError": {is: class, signature: '(message, status=None)'}
  "tidegraph.connectors.AccessError.status": {is: attribute}
  "tidegraph.connectors.Change": {is: class, signature: '(analytic, id, old, new, epoch)'}
  "tidegraph.connectors.Change.analytic": {is: attribute}
  "tidegraph.connectors.Change.epoch": {is: attribute}
  "tidegraph.connectors.Change.id": {is: attribute}
  "tidegraph.connectors.Change.new": {is: attribute}
  "tidegraph.connectors.Change.old": {is: attribute}
  "tidegraph.connectors.ChangeFeed": {is: class, signature: ()}
  "tidegraph.connectors.ChangeFeed.__enter__": {is: method, signature: ()}
  "tidegraph.connectors.ChangeFeed.__exit__": {is: method, signature: ()}
  "tidegraph.connectors.ChangeFeed.__iter__": {is: method, signature: ()}
  "tidegraph.connectors.ChangeFeed.__next__": {is: method, signature: ()}
  "tidegraph.connectors.ChangeFeed.close": {is: method, signature: ()}
  "tidegraph.connectors.ChangeFeed.epoch": {is: attribute}
  "tidegraph.connectors.Client": {is: class, signature: '(url=''http://127.0.0.1:8470'', token=None, *, ca_file=None, timeout=330, retry_for=30)'}
  "tidegraph.connectors.Client.add_analytic": {is: method, signature: '(name, analytic)'}
  "tidegraph.connectors.Client.after": {is: method, signature: (*records)}
  "tidegraph.connectors.Client.analytic": {is: method, signature: (name)}
  "tidegraph.connectors.Client.backup": {is: method, signature: (file)}
  "tidegraph.connectors.Client.changes": {is: method, signature: '(analytic=None, *, since=None, reconnect=True)'}
  "tidegraph.connectors.Client.checkpoint": {is: method, signature: ()}
  "tidegraph.connectors.Client.drop_analytic": {is: method, signature: (name)}
  "tidegraph.connectors.Client.features": {is: method, signature: (pairs)}
  "tidegraph.connectors.Client.healthy": {is: method, signature: ()}
  "tidegraph.connectors.Client.histogram": {is: method, signature: '(analytic, *, scale=''linear'')'}
  "tidegraph.connectors.Client.iter_values": {is: method, signature: '(analytic, *, min=None, max=None, equals=None, label=None)'}
  "tidegraph.connectors.Client.lookup": {is: method, signature: '(analytic, id)'}
  "tidegraph.connectors.Client.metrics": {is: method, signature: ()}
  "tidegraph.connectors.Client.neighbours": {is: method, signature: '(id, depth=1, *, direction=''out'', limit=1000, labels=False)'}
  "tidegraph.connectors.Client.openapi": {is: method, signature: ()}
  "tidegraph.connectors.Client.path": {is: method, signature: '(analytic, id)'}
  "tidegraph.connectors.Client.ready": {is: method, signature: ()}
  "tidegraph.connectors.Client.reload": {is: method, signature: ()}
  "tidegraph.connectors.Client.reset_source": {is: method, signature: '(name, to)'}
  "tidegraph.connectors.Client.search": {is: method, signature: '(source, target, *, weighted=False, max_depth=None)'}
  "tidegraph.connectors.Client.send": {is: method, signature: (events)}
  "tidegraph.connectors.Client.status": {is: method, signature: ()}
  "tidegraph.connectors.Client.top": {is: method, signature: '(analytic, k=10, *, order=''desc'', label=None)'}
  "tidegraph.connectors.Client.tree": {is: method, signature: '(analytic, format=''csv'')'}
  "tidegraph.connectors.Client.value": {is: method, signature: '(analytic, id)'}
  "tidegraph.connectors.Client.values": {is: method, signature: '(analytic, *, min=None, max=None, equals=None, label=None)'}
  "tidegraph.connectors.Client.vertex": {is: method, signature: '(id, *, edges=True)'}
  "tidegraph.connectors.ClientError": {is: class, signature: '(message, status=None)'}
  "tidegraph.connectors.ClientError.status": {is: attribute}
  "tidegraph.connectors.Gap": {is: class, signature: (epoch)}
  "tidegraph.connectors.Gap.epoch": {is: attribute}
  "tidegraph.connectors.NotFoundError": {is: class, signature: '(message, status=None)'}
  "tidegraph.connectors.NotFoundError.status": {is: attribute}
  "tidegraph.connectors.OutcomeUnknownError": {is: class, signature: '(message, status=None)'}
  "tidegraph.connectors.OutcomeUnknownError.status": {is: attribute}
  "tidegraph.connectors.UnavailableError": {is: class, signature: '(message, status=None)'}
  "tidegraph.connectors.UnavailableError.status": {is: attribute}
  "tidegraph.engine.Applied": {is: class, signature: '(epoch, rejected, late=0)'}
  "tidegraph.engine.Applied.epoch": {is: attribute}
  "tidegraph.engine.Applied.late": {is: attribute}
  "tidegraph.engine.Applied.rejected": {is: attribute}
  "tidegraph.engine.Batch": {is: class, signature: ()}
  "tidegraph.engine.Batch.__add__": {is: method, signature: (later)}
  "tidegraph.engine.Batch.__len__": {is: method, signature: ()}
  "tidegraph.engine.Batch.from_edges": {is: class method, signature: '(src, dst, weight=None, remove=None, *, time=None, ttl=None, delay=None)'}
  "tidegraph.engine.Batch.from_labels": {is: class method, signature: '(ids, label, remove=None)'}
  "tidegraph.engine.Batch.from_vertices": {is: class method, signature: '(ids, *, x=None, y=None, prize=None, value=None, remove=None)'}
  "tidegraph.engine.Bfs": {is: class, signature: '(source=None, sources=None, label=None, direction=''out'', max_distance=None, *, watch=[])'}
  "tidegraph.engine.Bfs.direction": {is: attribute}
  "tidegraph.engine.Bfs.is_exact": {is: attribute}
  "tidegraph.engine.Bfs.kind": {is: attribute}
  "tidegraph.engine.Bfs.label": {is: attribute}
  "tidegraph.engine.Bfs.max_distance": {is: attribute}
  "tidegraph.engine.Bfs.refines": {is: attribute}
  "tidegraph.engine.Bfs.source": {is: attribute}
  "tidegraph.engine.Bfs.sources": {is: attribute}
  "tidegraph.engine.Bfs.watch": {is: attribute}
  "tidegraph.engine.Components": {is: class, signature: '(*, watch=[])'}
  "tidegraph.engine.Components.is_exact": {is: attribute}
  "tidegraph.engine.Components.kind": {is: attribute}
  "tidegraph.engine.Components.refines": {is: attribute}
  "tidegraph.engine.Components.watch": {is: attribute}
  "tidegraph.engine.Engine": {is: class, signature: '(directed=True, partitions=1, *, on_missing_vertex=''create'', ttl=None, placement=''round_robin'')'}
  "tidegraph.engine.Engine.__contains__": {is: method, signature: (id)}
  "tidegraph.engine.Engine.add_analytic": {is: method, signature: '(name, analytic)'}
  "tidegraph.engine.Engine.advance": {is: method, signature: (now)}
  "tidegraph.engine.Engine.apply": {is: method, signature: (batch)}
  "tidegraph.engine.Engine.arrays": {is: method, signature: (name)}
  "tidegraph.engine.Engine.clock": {is: attribute}
  "tidegraph.engine.Engine.drop_analytic": {is: method, signature: (name)}
  "tidegraph.engine.Engine.edge_count": {is: attribute}
  "tidegraph.engine.Engine.epoch": {is: attribute}
  "tidegraph.engine.Engine.from_networkx": {is: class method, signature: '(graph, partitions=1)'}
  "tidegraph.engine.Engine.labelled": {is: method, signature: (label)}
  "tidegraph.engine.Engine.labels": {is: method, signature: (id)}
  "tidegraph.engine.Engine.load": {is: class method, signature: '(path, partitions=None)'}
  "tidegraph.engine.Engine.neighbours": {is: method, signature: '(id, depth=1, direction=''out'', limit=None)'}
  "tidegraph.engine.Engine.path": {is: method, signature: '(name, id)'}
  "tidegraph.engine.Engine.refine": {is: method, signature: (seconds=None)}
  "tidegraph.engine.Engine.save": {is: method, signature: (path)}
  "tidegraph.engine.Engine.search": {is: method, signature: '(source, target, *, weighted=False, max_depth=None)'}
  "tidegraph.engine.Engine.summary": {is: method, signature: (name)}
  "tidegraph.engine.Engine.to_networkx": {is: method, signature: ()}
  "tidegraph.engine.Engine.top": {is: method, signature: '(name, k=10, order=''desc'', label=None)'}
  "tidegraph.engine.Engine.value": {is: method, signature: '(name, id)'}
  "tidegraph.engine.Engine.values": {is: method, signature: (name)}
  "tidegraph.engine.Engine.vertex_count": {is: attribute}
  "tidegraph.engine.Pagerank": {is: class, signature: '(damping=0.85, tolerance=1e-06, iterations=None, min_change=None, *, watch=[])'}
  "tidegraph.engine.Pagerank.damping": {is: attribute}
  "tidegraph.engine.Pagerank.is_exact": {is: attribute}
  "tidegraph.engine.Pagerank.iterations": {is: attribute}
  "tidegraph.engine.Pagerank.kind": {is: attribute}
  "tidegraph.engine.Pagerank.min_change": {is: attribute}
  "tidegraph.engine.Pagerank.refines": {is: attribute}
  "tidegraph.engine.Pagerank.tolerance": {is: attribute}
  "tidegraph.engine.Pagerank.watch": {is: attribute}
  "tidegraph.engine.Pcst": {is: class, signature: '(root=None, method=''auto'', seed=0, *, watch=[])'}
  "tidegraph.engine.Pcst.is_exact": {is: attribute}
  "tidegraph.engine.Pcst.kind": {is: attribute}
  "tidegraph.engine.Pcst.method": {is: attribute}
  "tidegraph.engine.Pcst.refines": {is: attribute}
  "tidegraph.engine.Pcst.root": {is: attribute}
  "tidegraph.engine.Pcst.seed": {is: attribute}
  "tidegraph.engine.Pcst.watch": {is: attribute}
  "tidegraph.engine.Program": {is: class, signature: '(class_, params={}, time_limit=60.0, max_supersteps=None, *, watch=[])'}
  "tidegraph.engine.Program.class_": {is: attribute}
  "tidegraph.engine.Program.is_exact": {is: attribute}
  "tidegraph.engine.Program.kind": {is: attribute}
  "tidegraph.engine.Program.load": {is: method, signature: ()}
  "tidegraph.engine.Program.max_supersteps": {is: attribute}
  "tidegraph.engine.Program.params": {is: attribute}
  "tidegraph.engine.Program.refines": {is: attribute}
  "tidegraph.engine.Program.time_limit": {is: attribute}
  "tidegraph.engine.Program.watch": {is: attribute}
  "tidegraph.engine.Rdcmst": {is: class, signature: '(root=None, max_distance=None, over=''edges'', metric=''auto'', start=''auto'', tree=None, moves=''all'', seed=0, iterations=None, roots=None, terminals=None, limit_on=''weight'', *, watch=[])'}
  "tidegraph.engine.Rdcmst.is_exact": {is: attribute}
  "tidegraph.engine.Rdcmst.iterations": {is: attribute}
  "tidegraph.engine.Rdcmst.kind": {is: attribute}
  "tidegraph.engine.Rdcmst.limit_on": {is: attribute}
  "tidegraph.engine.Rdcmst.max_distance": {is: attribute}
  "tidegraph.engine.Rdcmst.metric": {is: attribute}
  "tidegraph.engine.Rdcmst.moves": {is: attribute}
  "tidegraph.engine.Rdcmst.over": {is: attribute}
  "tidegraph.engine.Rdcmst.refines": {is: attribute}
  "tidegraph.engine.Rdcmst.root": {is: attribute}
  "tidegraph.engine.Rdcmst.roots": {is: attribute}
  "tidegraph.engine.Rdcmst.seed": {is: attribute}
  "tidegraph.engine.Rdcmst.start": {is: attribute}
  "tidegraph.engine.Rdcmst.terminals": {is: attribute}
  "tidegraph.engine.Rdcmst.tree": {is: attribute}
  "tidegraph.engine.Rdcmst.watch": {is: attribute}
  "tidegraph.engine.Route": {is: class, signature: '(distance, path)'}
  "tidegraph.engine.Route.distance": {is: attribute}
  "tidegraph.engine.Route.path": {is: attribute}
  "tidegraph.engine.Sssp": {is: class, signature: '(source=None, sources=None, label=None, direction=''out'', max_distance=None, *, watch=[])'}
  "tidegraph.engine.Sssp.direction": {is: attribute}
  "tidegraph.engine.Sssp.is_exact": {is: attribute}
  "tidegraph.engine.Sssp.kind": {is: attribute}
  "tidegraph.engine.Sssp.label": {is: attribute}
  "tidegraph.engine.Sssp.max_distance": {is: attribute}
  "tidegraph.engine.Sssp.refines": {is: attribute}
  "tidegraph.engine.Sssp.source": {is: attribute}
  "tidegraph.engine.Sssp.sources": {is: attribute}
  "tidegraph.engine.Sssp.watch": {is: attribute}
  "tidegraph.engine.programs.Aggregate": {is: class, signature: '(fold, initial, persistent=False)', unpacks_to: [fold, initial, persistent]}
  "tidegraph.engine.programs.Aggregate.fold": {is: attribute}
  "tidegraph.engine.programs.Aggregate.initial": {is: attribute}
  "tidegraph.engine.programs.Aggregate.persistent": {is: attribute}
  "tidegraph.engine.programs.Aggregator": {is: class, signature: '(name, fold, empty)', unpacks_to: [name, fold, empty]}
  "tidegraph.engine.programs.Aggregator.empty": {is: attribute}
  "tidegraph.engine.programs.Aggregator.fold": {is: attribute}
  "tidegraph.engine.programs.Aggregator.name": {is: attribute}
  "tidegraph.engine.programs.ArrayProgram": {is: class, signature: ()}
  "tidegraph.engine.programs.ArrayProgram.repair": {is: method, signature: '(job, graph, changed)'}
  "tidegraph.engine.programs.ArrayProgram.run": {is: method, signature: '(job, graph)'}
  "tidegraph.engine.programs.ArrayProgram.summary": {is: method, signature: ()}
  "tidegraph.engine.programs.ArrayProgram.worker": {is: attribute}
  "tidegraph.engine.programs.Change": {is: class, signature: '(added=False, attributes=False, edges=[], in_edges=[], labels=False)'}
  "tidegraph.engine.programs.Change.added": {is: attribute}
  "tidegraph.engine.programs.Change.attributes": {is: attribute}
  "tidegraph.engine.programs.Change.edges": {is: attribute}
  "tidegraph.engine.programs.Change.in_edges": {is: attribute}
  "tidegraph.engine.programs.Change.labels": {is: attribute}
  "tidegraph.engine.programs.Channel": {is: class, signature: '(name, combiner=None)', unpacks_to: [name, combiner]}
  "tidegraph.engine.programs.Channel.combiner": {is: attribute}
  "tidegraph.engine.programs.Channel.name": {is: attribute}
  "tidegraph.engine.programs.GraphView": {is: class, signature: '(vertex_count, edge_count, find)', unpacks_to: [vertex_count, edge_count, find]}
  "tidegraph.engine.programs.GraphView.edge_count": {is: attribute}
  "tidegraph.engine.programs.GraphView.find": {is: attribute}
  "tidegraph.engine.programs.GraphView.vertex_count": {is: attribute}
  "tidegraph.engine.programs.Job": {is: class, signature: '(runtime, number, make_worker)'}
  "tidegraph.engine.programs.Job.announce": {is: method, signature: '(channel, messages)'}
  "tidegraph.engine.programs.Job.ask": {is: method, signature: '(partition, question, *arguments)'}
  "tidegraph.engine.programs.Job.ask_all": {is: method, signature: '(question, *arguments, work=0)'}
  "tidegraph.engine.programs.Job.close": {is: method, signature: ()}
  "tidegraph.engine.programs.Job.drop_messages": {is: method, signature: ()}
  "tidegraph.engine.programs.Job.everyone": {is: attribute}
  "tidegraph.engine.programs.Job.halted": {is: attribute}
  "tidegraph.engine.programs.Job.owner": {is: method, signature: (vertex)}
  "tidegraph.engine.programs.Job.run": {is: method, signature: '(phase, *broadcast)'}
  "tidegraph.engine.programs.Job.send": {is: method, signature: '(channel, messages)'}
  "tidegraph.engine.programs.Job.superstep": {is: method, signature: '(phase, *broadcast)'}
  "tidegraph.engine.programs.Job.wake": {is: method, signature: '(partitions, work=0)'}
  "tidegraph.engine.programs.MESSAGE": {is: dtype, value: '{''names'': [''to'', ''sender'', ''value''], ''formats'': [''<i4'', ''<i4'', ''<f8''], ''offsets'': [0, 4, 8], ''itemsize'': 16, ''aligned'': True}'}
  "tidegraph.engine.programs.Master": {is: class, signature: '(superstep, vertex_count, edge_count, aggregated, broadcast={}, phase=''compute'', idle=False, halted=False, wakes_all=False)'}
  "tidegraph.engine.programs.Master.aggregated": {is: attribute}
  "tidegraph.engine.programs.Master.broadcast": {is: attribute}
  "tidegraph.engine.programs.Master.edge_count": {is: attribute}
  "tidegraph.engine.programs.Master.halt": {is: method, signature: ()}
  "tidegraph.engine.programs.Master.halted": {is: attribute}
  "tidegraph.engine.programs.Master.idle": {is: attribute}
  "tidegraph.engine.programs.Master.phase": {is: attribute}
  "tidegraph.engine.programs.Master.superstep": {is: attribute}
  "tidegraph.engine.programs.Master.switch": {is: method, signature: (phase)}
  "tidegraph.engine.programs.Master.vertex_count": {is: attribute}
  "tidegraph.engine.programs.Master.wakes_all": {is: attribute}
  "tidegraph.engine.programs.NO_VERTEX": {is: constant, value: -1}
  "tidegraph.engine.programs.Partition": {is: class, signature: '(index, partitions, directed)'}
  "tidegraph.engine.programs.Partition.attributes": {is: method, signature: (vertices)}
  "tidegraph.engine.programs.Partition.capacity": {is: attribute}
  "tidegraph.engine.programs.Partition.changes": {is: attribute}
  "tidegraph.engine.programs.Partition.changes.neighbour": {is: attribute}
  "tidegraph.engine.programs.Partition.changes.new": {is: attribute}
  "tidegraph.engine.programs.Partition.changes.old": {is: attribute}
  "tidegraph.engine.programs.Partition.changes.vertex": {is: attribute}
  "tidegraph.engine.programs.Partition.describe": {is: method, signature: '(vertices, attributes)'}
  "tidegraph.engine.programs.Partition.directed": {is: attribute}
  "tidegraph.engine.programs.Partition.exist": {is: method, signature: (vertices)}
  "tidegraph.engine.programs.Partition.forget_attributes": {is: method, signature: (vertices)}
  "tidegraph.engine.programs.Partition.has_attributes": {is: attribute}
  "tidegraph.engine.programs.Partition.index": {is: attribute}
  "tidegraph.engine.programs.Partition.partitions": {is: attribute}
  "tidegraph.engine.programs.Partition.presize": {is: method, signature: '(vertices, out_degrees, in_degrees)'}
  "tidegraph.engine.programs.Partition.reserve": {is: method, signature: (capacity)}
  "tidegraph.engine.programs.Partition.set_existence": {is: method, signature: '(vertices, exists)'}
  "tidegraph.engine.programs.Partition.shard": {is: attribute}
  "tidegraph.engine.programs.Partition.shard.into": {is: attribute}
  "tidegraph.engine.programs.Partition.shard.number": {is: attribute}
  "tidegraph.engine.programs.Partition.shard.out": {is: attribute}
  "tidegraph.engine.programs.Partition.stop_flag": {is: attribute}
  "tidegraph.engine.programs.Partition.update_edges": {is: method, signature: '(outward, inward)'}
  "tidegraph.engine.programs.Partition.vertex_count": {is: attribute}
  "tidegraph.engine.programs.Partition.vertices": {is: method, signature: ()}
  "tidegraph.engine.programs.Process": {is: class, signature: ()}
  "tidegraph.engine.programs.Process.attributes": {is: attribute}
  "tidegraph.engine.programs.Process.edges": {is: attribute}
  "tidegraph.engine.programs.Process.id": {is: attribute}
  "tidegraph.engine.programs.Process.previous": {is: attribute}
  "tidegraph.engine.programs.Process.send": {is: method, signature: '(neighbour, kind, *content)'}
  "tidegraph.engine.programs.Process.start": {is: method, signature: ()}
  "tidegraph.engine.programs.Process.value": {is: attribute}
  "tidegraph.engine.programs.Step": {is: class, signature: '(index, partitions, inbox)'}
  "tidegraph.engine.programs.Step.aggregate": {is: method, signature: '(aggregator, part)'}
  "tidegraph.engine.programs.Step.announce": {is: method, signature: '(channel, messages)'}
  "tidegraph.engine.programs.Step.awake": {is: attribute}
  "tidegraph.engine.programs.Step.received": {is: method, signature: '(channel, otherwise=[])'}
  "tidegraph.engine.programs.Step.send": {is: method, signature: '(channel, messages)'}
  "tidegraph.engine.programs.Step.sent": {is: attribute}
  "tidegraph.engine.programs.Step.stay_awake": {is: method, signature: ()}
  "tidegraph.engine.programs.Step.tell": {is: method, signature: '(partition, channel, messages)'}
  "tidegraph.engine.programs.Step.totals": {is: attribute}
  "tidegraph.engine.programs.Vertex": {is: class}
  "tidegraph.engine.programs.Vertex.add_edge": {is: method, signature: '(src, dst, weight=1.0)'}
  "tidegraph.engine.programs.Vertex.add_label": {is: method, signature: '(id, label)'}
  "tidegraph.engine.programs.Vertex.add_vertex": {is: method, signature: '(id, **attributes)'}
  "tidegraph.engine.programs.Vertex.aggregate": {is: method, signature: '(name, value)'}
  "tidegraph.engine.programs.Vertex.aggregated": {is: attribute}
  "tidegraph.engine.programs.Vertex.attributes": {is: attribute}
  "tidegraph.engine.programs.Vertex.broadcast": {is: attribute}
  "tidegraph.engine.programs.Vertex.edge_count": {is: attribute}
  "tidegraph.engine.programs.Vertex.edges": {is: attribute}
  "tidegraph.engine.programs.Vertex.id": {is: attribute}
  "tidegraph.engine.programs.Vertex.in_edges": {is: attribute}
  "tidegraph.engine.programs.Vertex.labels": {is: attribute}
  "tidegraph.engine.programs.Vertex.remove_edge": {is: method, signature: '(src, dst)'}
  "tidegraph.engine.programs.Vertex.remove_label": {is: method, signature: '(id, label)'}
  "tidegraph.engine.programs.Vertex.remove_vertex": {is: method, signature: (id)}
  "tidegraph.engine.programs.Vertex.rerun": {is: method, signature: ()}
  "tidegraph.engine.programs.Vertex.send": {is: method, signature: '(target, message)'}
  "tidegraph.engine.programs.Vertex.send_to_neighbours": {is: method, signature: (message)}
  "tidegraph.engine.programs.Vertex.state": {is: attribute}
  "tidegraph.engine.programs.Vertex.superstep": {is: attribute}
  "tidegraph.engine.programs.Vertex.value": {is: attribute}
  "tidegraph.engine.programs.Vertex.vertex_count": {is: attribute}
  "tidegraph.engine.programs.Vertex.vote_to_halt": {is: method, signature: ()}
  "tidegraph.engine.programs.VertexProgram": {is: class, signature: ()}
  "tidegraph.engine.programs.VertexProgram.aggregators": {is: attribute}
  "tidegraph.engine.programs.VertexProgram.combiner": {is: attribute}
  "tidegraph.engine.programs.VertexProgram.compute": {is: method, signature: '(vertex, messages)'}
  "tidegraph.engine.programs.VertexProgram.master": {is: method, signature: (master)}
  "tidegraph.engine.programs.VertexProgram.on_change": {is: method, signature: '(vertex, change)'}
  "tidegraph.engine.programs.edges_of": {is: function, signature: '(adjacency, vertices)'}
  "tidegraph.engine.programs.keep_least": {is: function, signature: (messages)}
  "tidegraph.engine.programs.owns": {is: function, signature: '(shard, vertex)'}
  "tidegraph.engine.programs.simulate": {is: function, signature: '(graph, programs, seed=0, trace=None, max_messages=10000000)'}
  "tidegraph.engine.programs.slots": {is: function, signature: '(adjacency, vertex)'}
  "tidegraph.engine.programs.weight_at": {is: function, signature: '(adjacency, slot)'}

commands:
  "tidegraph": {}
  "tidegraph --version": {accepts: [bool], default: false}
  "tidegraph analytic": {}
  "tidegraph analytic add": {}
  "tidegraph analytic add --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph analytic add --direction": {accepts: [none, str], choices: [both, in, out], default: null}
  "tidegraph analytic add --json": {accepts: [bool], default: false}
  "tidegraph analytic add --label": {accepts: [none, str], default: null}
  "tidegraph analytic add --max-distance": {accepts: [float, none], default: null}
  "tidegraph analytic add --root": {accepts: [none, str], default: null}
  "tidegraph analytic add --set": {accepts: [list, none, str], default: null}
  "tidegraph analytic add --source": {accepts: [list, none, str], default: null}
  "tidegraph analytic add --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph analytic add --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph analytic add argument-1": {accepts: [str], required: true}
  "tidegraph analytic add argument-2": {accepts: [str], required: true}
  "tidegraph analytic drop": {}
  "tidegraph analytic drop --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph analytic drop --json": {accepts: [bool], default: false}
  "tidegraph analytic drop --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph analytic drop --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph analytic drop argument-1": {accepts: [str], required: true}
  "tidegraph backup": {}
  "tidegraph backup --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph backup --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph backup --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph backup argument-1": {accepts: [path], required: true}
  "tidegraph check-config": {}
  "tidegraph check-config --config": {accepts: [none, path], default: null}
  "tidegraph check-config --json": {accepts: [bool], default: false}
  "tidegraph check-config --source": {accepts: [none, str], default: null}
  "tidegraph check-config --try": {accepts: [none, path], default: null}
  "tidegraph check-config -c": {accepts: [none, path], default: null}
  "tidegraph check-config argument-1": {accepts: [none, path], default: null}
  "tidegraph checkpoint": {}
  "tidegraph checkpoint export": {}
  "tidegraph checkpoint export --config": {accepts: [none, path], default: null}
  "tidegraph checkpoint export --output": {accepts: [none, path], default: null}
  "tidegraph checkpoint export -c": {accepts: [none, path], default: null}
  "tidegraph checkpoint export -o": {accepts: [none, path], default: null}
  "tidegraph checkpoint export argument-1": {accepts: [none, path], default: null}
  "tidegraph checkpoint list": {}
  "tidegraph checkpoint list --config": {accepts: [none, path], default: null}
  "tidegraph checkpoint list --json": {accepts: [bool], default: false}
  "tidegraph checkpoint list -c": {accepts: [none, path], default: null}
  "tidegraph checkpoint list argument-1": {accepts: [none, path], default: null}
  "tidegraph checkpoint salvage": {}
  "tidegraph checkpoint salvage --config": {accepts: [none, path], default: null}
  "tidegraph checkpoint salvage -c": {accepts: [none, path], default: null}
  "tidegraph checkpoint salvage argument-1": {accepts: [none, path], default: null}
  "tidegraph checkpoint verify": {}
  "tidegraph checkpoint verify --config": {accepts: [none, path], default: null}
  "tidegraph checkpoint verify --json": {accepts: [bool], default: false}
  "tidegraph checkpoint verify -c": {accepts: [none, path], default: null}
  "tidegraph checkpoint verify argument-1": {accepts: [none, path], default: null}
  "tidegraph compile": {}
  "tidegraph compute": {}
  "tidegraph compute --class": {accepts: [none, str], default: null}
  "tidegraph compute --columns": {accepts: [list, none, str], default: null}
  "tidegraph compute --crs": {accepts: [none, str], default: null}
  "tidegraph compute --damping": {accepts: [float, none], default: null}
  "tidegraph compute --decimal": {accepts: [none, str], default: null}
  "tidegraph compute --delimiter": {accepts: [none, str], default: null}
  "tidegraph compute --direction": {accepts: [none, str], choices: [both, in, out], default: null}
  "tidegraph compute --encoding": {accepts: [none, str], default: null}
  "tidegraph compute --export": {accepts: [list, none, path], default: null}
  "tidegraph compute --format": {accepts: [none, str], default: null}
  "tidegraph compute --header": {accepts: [bool, none], default: null}
  "tidegraph compute --histogram": {accepts: [bool, none], default: null}
  "tidegraph compute --iterations": {accepts: [int, none], default: null}
  "tidegraph compute --json": {accepts: [bool], default: false}
  "tidegraph compute --label": {accepts: [none, str], default: null}
  "tidegraph compute --limit-on": {accepts: [none, str], default: null}
  "tidegraph compute --max-distance": {accepts: [none, str], default: null}
  "tidegraph compute --method": {accepts: [none, str], default: null}
  "tidegraph compute --metric": {accepts: [none, str], default: null}
  "tidegraph compute --moves": {accepts: [none, str], default: null}
  "tidegraph compute --no-header": {accepts: [bool, none], default: null}
  "tidegraph compute --no-histogram": {accepts: [bool, none], default: null}
  "tidegraph compute --output": {accepts: [none, path], default: null}
  "tidegraph compute --over": {accepts: [none, str], default: null}
  "tidegraph compute --pairs": {accepts: [none, path], default: null}
  "tidegraph compute --param": {accepts: [list, none, str], default: null}
  "tidegraph compute --partitions": {accepts: [int], default: 1, ge: 1, le: 256}
  "tidegraph compute --repeats": {accepts: [none, str], default: null}
  "tidegraph compute --root": {accepts: [list, none, str], default: null}
  "tidegraph compute --roots": {accepts: [none, path], default: null}
  "tidegraph compute --seed": {accepts: [int, none], default: null}
  "tidegraph compute --set": {accepts: [list, none, str], default: null}
  "tidegraph compute --source": {accepts: [list, none, str], default: null}
  "tidegraph compute --start": {accepts: [none, str], default: null}
  "tidegraph compute --start-tree": {accepts: [none, path], default: null}
  "tidegraph compute --terminals": {accepts: [none, path], default: null}
  "tidegraph compute --time-limit": {accepts: [float, none], default: null, ge: 0}
  "tidegraph compute --time-unit": {accepts: [none, str], default: null}
  "tidegraph compute --tolerance": {accepts: [float, none], default: null}
  "tidegraph compute --ttl": {accepts: [none, str], default: null}
  "tidegraph compute --undirected": {accepts: [bool], default: false}
  "tidegraph compute argument-1": {accepts: [str], required: true}
  "tidegraph compute argument-2": {accepts: [list], required: true}
  "tidegraph get": {}
  "tidegraph get --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph get --equals": {accepts: [none, str], default: null}
  "tidegraph get --json": {accepts: [bool], default: false}
  "tidegraph get --label": {accepts: [none, str], default: null}
  "tidegraph get --max": {accepts: [float, none], default: null}
  "tidegraph get --min": {accepts: [float, none], default: null}
  "tidegraph get --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph get --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph get argument-1": {accepts: [str], required: true}
  "tidegraph get argument-2": {accepts: [list, none], default: null}
  "tidegraph inspect": {}
  "tidegraph inspect --columns": {accepts: [list, none, str], default: null}
  "tidegraph inspect --crs": {accepts: [none, str], default: null}
  "tidegraph inspect --decimal": {accepts: [none, str], default: null}
  "tidegraph inspect --delimiter": {accepts: [none, str], default: null}
  "tidegraph inspect --encoding": {accepts: [none, str], default: null}
  "tidegraph inspect --format": {accepts: [none, str], default: null}
  "tidegraph inspect --header": {accepts: [bool, none], default: null}
  "tidegraph inspect --json": {accepts: [bool], default: false}
  "tidegraph inspect --no-header": {accepts: [bool, none], default: null}
  "tidegraph inspect --repeats": {accepts: [none, str], default: null}
  "tidegraph inspect --undirected": {accepts: [bool], default: false}
  "tidegraph inspect argument-1": {accepts: [path], required: true}
  "tidegraph neighbours": {}
  "tidegraph neighbours --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph neighbours --depth": {accepts: [int], default: 1, ge: 0}
  "tidegraph neighbours --direction": {accepts: [str], choices: [both, in, out], default: out}
  "tidegraph neighbours --json": {accepts: [bool], default: false}
  "tidegraph neighbours --limit": {accepts: [int], default: 1000, ge: 1}
  "tidegraph neighbours --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph neighbours --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph neighbours argument-1": {accepts: [str], required: true}
  "tidegraph push": {}
  "tidegraph push --brokers": {accepts: [none, str], default: null}
  "tidegraph push --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph push --columns": {accepts: [list, none, str], default: null}
  "tidegraph push --config": {accepts: [none, path], default: null}
  "tidegraph push --crs": {accepts: [none, str], default: null}
  "tidegraph push --decimal": {accepts: [none, str], default: null}
  "tidegraph push --delimiter": {accepts: [none, str], default: null}
  "tidegraph push --encoding": {accepts: [none, str], default: null}
  "tidegraph push --format": {accepts: [none, str], default: null}
  "tidegraph push --header": {accepts: [bool, none], default: null}
  "tidegraph push --json": {accepts: [bool], default: false}
  "tidegraph push --key": {accepts: [str], default: tidegraph}
  "tidegraph push --no-header": {accepts: [bool, none], default: null}
  "tidegraph push --repeats": {accepts: [none, str], default: null}
  "tidegraph push --time-unit": {accepts: [none, str], default: null}
  "tidegraph push --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph push --topic": {accepts: [none, str], default: null}
  "tidegraph push --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph push argument-1": {accepts: [list], required: true}
  "tidegraph reload": {}
  "tidegraph reload --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph reload --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph reload --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph run": {}
  "tidegraph run --config": {accepts: [none, path], default: null}
  "tidegraph run --log-format": {accepts: [none, str], choices: [json, text], default: null}
  "tidegraph run -c": {accepts: [none, path], default: null}
  "tidegraph search": {}
  "tidegraph search --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph search --json": {accepts: [bool], default: false}
  "tidegraph search --max-depth": {accepts: [float, none], default: null, ge: 0}
  "tidegraph search --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph search --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph search --weighted": {accepts: [bool], default: false}
  "tidegraph search argument-1": {accepts: [str], required: true}
  "tidegraph search argument-2": {accepts: [str], required: true}
  "tidegraph simulate": {}
  "tidegraph simulate --columns": {accepts: [list, none, str], default: null}
  "tidegraph simulate --crs": {accepts: [none, str], default: null}
  "tidegraph simulate --decimal": {accepts: [none, str], default: null}
  "tidegraph simulate --delimiter": {accepts: [none, str], default: null}
  "tidegraph simulate --encoding": {accepts: [none, str], default: null}
  "tidegraph simulate --format": {accepts: [none, str], default: null}
  "tidegraph simulate --header": {accepts: [bool, none], default: null}
  "tidegraph simulate --json": {accepts: [bool], default: false}
  "tidegraph simulate --no-header": {accepts: [bool, none], default: null}
  "tidegraph simulate --param": {accepts: [list, none, str], default: null}
  "tidegraph simulate --repeats": {accepts: [none, str], default: null}
  "tidegraph simulate --seed": {accepts: [int], default: 0}
  "tidegraph simulate --trace": {accepts: [none, path], default: null}
  "tidegraph simulate argument-1": {accepts: [str], required: true}
  "tidegraph simulate argument-2": {accepts: [list], required: true}
  "tidegraph status": {}
  "tidegraph status --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph status --json": {accepts: [bool], default: false}
  "tidegraph status --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph status --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph top": {}
  "tidegraph top --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph top --json": {accepts: [bool], default: false}
  "tidegraph top --k": {accepts: [int], default: 10, ge: 1}
  "tidegraph top --label": {accepts: [none, str], default: null}
  "tidegraph top --order": {accepts: [str], choices: [asc, desc], default: desc}
  "tidegraph top --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph top --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph top -k": {accepts: [int], default: 10, ge: 1}
  "tidegraph top argument-1": {accepts: [str], required: true}
  "tidegraph watch": {}
  "tidegraph watch --ca-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_CA_FILE}
  "tidegraph watch --json": {accepts: [bool], default: false}
  "tidegraph watch --reconnect": {accepts: [bool], default: false}
  "tidegraph watch --token-file": {accepts: [none, path], default: null, environment: TIDEGRAPH_TOKEN_FILE}
  "tidegraph watch --url": {accepts: [str], default: 'http://127.0.0.1:8470', environment: TIDEGRAPH_URL}
  "tidegraph watch argument-1": {accepts: [none, str], default: null}

configuration:
  "analytics": {accepts: [mapping], default: {}}
  "analytics.*[bfs]": {chosen_by: kind}
  "analytics.*[bfs].direction": {accepts: [str], choices: [both, in, out], default: out}
  "analytics.*[bfs].label": {accepts: [int, none, str], default: null}
  "analytics.*[bfs].max_distance": {accepts: [float, none], default: null, ge: 0}
  "analytics.*[bfs].source": {accepts: [int, none, str], default: null}
  "analytics.*[bfs].sources": {accepts: [list, none], default: null}
  "analytics.*[bfs].watch": {accepts: [list], default: [], max_length: 1000}
  "analytics.*[components]": {chosen_by: kind}
  "analytics.*[components].watch": {accepts: [list], default: [], max_length: 1000}
  "analytics.*[pagerank]": {chosen_by: kind}
  "analytics.*[pagerank].damping": {accepts: [float], default: 0.85, ge: 0, le: 0.999}
  "analytics.*[pagerank].iterations": {accepts: [int, none], default: null, ge: 0, le: 10000}
  "analytics.*[pagerank].min_change": {accepts: [float, none], default: null, gt: 0, le: 0.5}
  "analytics.*[pagerank].tolerance": {accepts: [float], default: 1.0e-06, ge: 1.0e-12, le: 1}
  "analytics.*[pagerank].watch": {accepts: [list], default: [], max_length: 1000}
  "analytics.*[pcst]": {chosen_by: kind}
  "analytics.*[pcst].method": {accepts: [str], choices: [auto, gw, mst], default: auto}
  "analytics.*[pcst].root": {accepts: [int, none, str], default: null}
  "analytics.*[pcst].seed": {accepts: [int], default: 0, ge: 0, lt: 4294967296}
  "analytics.*[pcst].watch": {accepts: [list], default: [], max_length: 1000}
  "analytics.*[program]": {chosen_by: kind}
  "analytics.*[program].class": {accepts: [str], required: true}
  "analytics.*[program].max_supersteps": {accepts: [int, none], default: null, ge: 1, le: 1000000000000000}
  "analytics.*[program].params": {accepts: [mapping], default: {}}
  "analytics.*[program].time_limit": {accepts: [float], default: 60.0, gt: 0, le: 1000000.0}
  "analytics.*[program].watch": {accepts: [list], default: [], max_length: 1000}
  "analytics.*[rdcmst]": {chosen_by: kind}
  "analytics.*[rdcmst].iterations": {accepts: [int, none], default: null, ge: 0, le: 1000000000000000}
  "analytics.*[rdcmst].limit_on": {accepts: [str], choices: [delay, weight], default: weight}
  "analytics.*[rdcmst].max_distance": {accepts: [float, none], default: null, ge: 0, le: 1.7976931348623157e+308}
  "analytics.*[rdcmst].metric": {accepts: [str], choices: [auto, euclidean, great_circle], default: auto}
  "analytics.*[rdcmst].moves": {accepts: [str], choices: [all, exchange, reinsert], default: all}
  "analytics.*[rdcmst].over": {accepts: [str], choices: [edges, points], default: edges}
  "analytics.*[rdcmst].root": {accepts: [int, none, str], default: null}
  "analytics.*[rdcmst].roots": {accepts: [list, none], default: null}
  "analytics.*[rdcmst].seed": {accepts: [int], default: 0, ge: 0, lt: 4294967296}
  "analytics.*[rdcmst].start": {accepts: [str], choices: [auto, bkrus, mst, prim_dijkstra, star], default: auto}
  "analytics.*[rdcmst].terminals": {accepts: [int, none, str], default: null}
  "analytics.*[rdcmst].tree": {accepts: [mapping, none], default: null}
  "analytics.*[rdcmst].watch": {accepts: [list], default: [], max_length: 1000}
  "analytics.*[sssp]": {chosen_by: kind}
  "analytics.*[sssp].direction": {accepts: [str], choices: [both, in, out], default: out}
  "analytics.*[sssp].label": {accepts: [int, none, str], default: null}
  "analytics.*[sssp].max_distance": {accepts: [float, none], default: null, ge: 0}
  "analytics.*[sssp].source": {accepts: [int, none, str], default: null}
  "analytics.*[sssp].sources": {accepts: [list, none], default: null}
  "analytics.*[sssp].watch": {accepts: [list], default: [], max_length: 1000}
  "dead_letters": {accepts: [mapping], default: {kind: file}}
  "dead_letters[file]": {chosen_by: kind}
  "dead_letters[file].path": {accepts: [none, str], default: null}
  "dead_letters[kafka]": {chosen_by: kind}
  "dead_letters[kafka].brokers": {accepts: [list], default: ['localhost:9092'], min_length: 1}
  "dead_letters[kafka].sasl": {accepts: [mapping, none], default: null}
  "dead_letters[kafka].sasl.ca_file": {accepts: [none, str], default: null}
  "dead_letters[kafka].sasl.client_id": {accepts: [none, str], default: null}
  "dead_letters[kafka].sasl.client_secret": {accepts: [none, secret], default: null}
  "dead_letters[kafka].sasl.extensions": {accepts: [mapping, none], default: null}
  "dead_letters[kafka].sasl.mechanism": {accepts: [str], choices: [OAUTHBEARER, PLAIN, SCRAM-SHA-256, SCRAM-SHA-512], default: PLAIN}
  "dead_letters[kafka].sasl.password": {accepts: [none, secret], default: null}
  "dead_letters[kafka].sasl.scope": {accepts: [none, str], default: null}
  "dead_letters[kafka].sasl.token_file": {accepts: [none, str], default: null}
  "dead_letters[kafka].sasl.token_url": {accepts: [none, str], default: null}
  "dead_letters[kafka].sasl.username": {accepts: [none, str], default: null}
  "dead_letters[kafka].tls": {accepts: [mapping, none], default: null}
  "dead_letters[kafka].tls.ca_file": {accepts: [none, str], default: null}
  "dead_letters[kafka].tls.cert_file": {accepts: [none, str], default: null}
  "dead_letters[kafka].tls.check_hostname": {accepts: [bool], default: true}
  "dead_letters[kafka].tls.key_file": {accepts: [none, str], default: null}
  "dead_letters[kafka].topic": {accepts: [str], default: graph-dead-letters}
  "dead_letters[kafka].transactional_id": {accepts: [none, str], default: null}
  "graph": {accepts: [mapping], default: {}}
  "graph.backend": {accepts: [str], choices: [local, ray], default: local}
  "graph.delays": {accepts: [bool], default: false}
  "graph.directed": {accepts: [bool], default: true}
  "graph.expiry": {accepts: [mapping, none], default: null}
  "graph.expiry.clock": {accepts: [str], choices: [event, wall], default: wall}
  "graph.expiry.idle_after": {accepts: [duration], default: 60.0}
  "graph.expiry.max_ahead": {accepts: [duration], default: 60.0}
  "graph.expiry.time_unit": {accepts: [str], choices: [ms, s, us], default: s}
  "graph.expiry.ttl": {accepts: [duration], required: true}
  "graph.on_missing_vertex": {accepts: [str], choices: [create, reject], default: create}
  "graph.partitions": {accepts: [int], default: 1, ge: 1, le: 256}
  "graph.placement": {accepts: [str], choices: [nearby, round_robin], default: round_robin}
  "graph.ray": {accepts: [mapping], default: {}}
  "graph.ray.address": {accepts: [none, str], default: null}
  "graph.resolver": {accepts: [none, str], default: null}
  "http": {accepts: [mapping], default: {}}
  "http.allow_unauthenticated": {accepts: [bool], default: false}
  "http.listen": {accepts: [str], default: '127.0.0.1:8470'}
  "http.read_only": {accepts: [bool], default: false}
  "http.ready_lag": {accepts: [int, none], default: null, ge: 0}
  "http.tls": {accepts: [mapping, none], default: null}
  "http.tls.cert_file": {accepts: [str], required: true}
  "http.tls.key_file": {accepts: [str], required: true}
  "http.token_file": {accepts: [none, str], default: null}
  "limits": {accepts: [mapping], default: {}}
  "limits.analytic_time": {accepts: [duration], default: 300.0}
  "limits.analytics": {accepts: [int], default: 64, ge: 1, le: 1000000000000000}
  "limits.body_size": {accepts: [size], default: 33554432}
  "limits.dead_letters_size": {accepts: [none, size], default: null}
  "limits.feature_pairs": {accepts: [int], default: 100000, ge: 1, le: 1000000000000000}
  "limits.follower_backlog": {accepts: [int], default: 1000000, ge: 1, le: 1000000000000000}
  "limits.followers": {accepts: [int], default: 100, ge: 1, le: 1000000000000000}
  "limits.memory": {accepts: [none, size], default: null}
  "limits.outbox_size": {accepts: [none, size], default: null}
  "limits.query_time": {accepts: [duration], default: 300.0}
  "limits.queue_size": {accepts: [size], default: 33554432}
  "limits.search_edges": {accepts: [int], default: 200000000, ge: 1, le: 1000000000000000}
  "log": {accepts: [mapping], default: {}}
  "log.format": {accepts: [str], choices: [json, text], default: text}
  "log.level": {accepts: [str], choices: [error, info, warning], default: info}
  "reload_interval": {accepts: [duration, none], default: null}
  "role": {accepts: [str], choices: [primary, replica], default: primary}
  "sinks": {accepts: [list], default: []}
  "sinks[kafka]": {chosen_by: kind}
  "sinks[kafka].analytics": {accepts: [list, none], default: null, min_length: 1}
  "sinks[kafka].brokers": {accepts: [list], default: ['localhost:9092'], min_length: 1}
  "sinks[kafka].name": {accepts: [none, str], default: null}
  "sinks[kafka].sasl": {accepts: [mapping, none], default: null}
  "sinks[kafka].sasl.ca_file": {accepts: [none, str], default: null}
  "sinks[kafka].sasl.client_id": {accepts: [none, str], default: null}
  "sinks[kafka].sasl.client_secret": {accepts: [none, secret], default: null}
  "sinks[kafka].sasl.extensions": {accepts: [mapping, none], default: null}
  "sinks[kafka].sasl.mechanism": {accepts: [str], choices: [OAUTHBEARER, PLAIN, SCRAM-SHA-256, SCRAM-SHA-512], default: PLAIN}
  "sinks[kafka].sasl.password": {accepts: [none, secret], default: null}
  "sinks[kafka].sasl.scope": {accepts: [none, str], default: null}
  "sinks[kafka].sasl.token_file": {accepts: [none, str], default: null}
  "sinks[kafka].sasl.token_url": {accepts: [none, str], default: null}
  "sinks[kafka].sasl.username": {accepts: [none, str], default: null}
  "sinks[kafka].tls": {accepts: [mapping, none], default: null}
  "sinks[kafka].tls.ca_file": {accepts: [none, str], default: null}
  "sinks[kafka].tls.cert_file": {accepts: [none, str], default: null}
  "sinks[kafka].tls.check_hostname": {accepts: [bool], default: true}
  "sinks[kafka].tls.key_file": {accepts: [none, str], default: null}
  "sinks[kafka].tombstones": {accepts: [bool], default: false}
  "sinks[kafka].topic": {accepts: [str], default: graph-changes}
  "sinks[kafka].transactional_id": {accepts: [none, str], default: null}
  "sources": {accepts: [list], default: []}
  "sources[files]": {chosen_by: kind}
  "sources[files].columns": {accepts: [list, none], default: null}
  "sources[files].crs": {accepts: [none, str], default: null}
  "sources[files].decimal": {accepts: [none, str], choices: [comma, point], default: null}
  "sources[files].delimiter": {accepts: [none, str], choices: [comma, pipe, semicolon, space, tab], default: null}
  "sources[files].encoding": {accepts: [none, str], default: null}
  "sources[files].format": {accepts: [str], choices: [adjacency, auto, dimacs, events, geojson, gexf, giraph, gml, graphml, matrix, matrix_market, metis, node_link, pajek, parquet, records, sif, steinlib, table, tsplib, xlsx], default: auto}
  "sources[files].header": {accepts: [bool, none], default: null}
  "sources[files].include": {accepts: [list], default: ['*']}
  "sources[files].map": {accepts: [list, none], default: null, min_length: 1}
  "sources[files].map.each": {accepts: [none, str], default: null}
  "sources[files].map.edge": {accepts: [mapping, none], default: null}
  "sources[files].map.edge.delay": {accepts: [none, template], default: null}
  "sources[files].map.edge.dst": {accepts: [template], required: true}
  "sources[files].map.edge.src": {accepts: [template], required: true}
  "sources[files].map.edge.time": {accepts: [none, template], default: null}
  "sources[files].map.edge.ttl": {accepts: [none, template], default: null}
  "sources[files].map.edge.weight": {accepts: [none, template], default: null}
  "sources[files].map.label": {accepts: [mapping, none], default: null}
  "sources[files].map.label.id": {accepts: [template], required: true}
  "sources[files].map.label.label": {accepts: [template], required: true}
  "sources[files].map.remove": {accepts: [bool], default: false}
  "sources[files].map.vertex": {accepts: [mapping, none], default: null}
  "sources[files].map.vertex.id": {accepts: [template], required: true}
  "sources[files].map.vertex.lat": {accepts: [none, template], default: null}
  "sources[files].map.vertex.lon": {accepts: [none, template], default: null}
  "sources[files].map.vertex.prize": {accepts: [none, template], default: null}
  "sources[files].map.vertex.value": {accepts: [none, template], default: null}
  "sources[files].map.vertex.x": {accepts: [none, template], default: null}
  "sources[files].map.vertex.y": {accepts: [none, template], default: null}
  "sources[files].map.when": {accepts: [mapping], default: {}}
  "sources[files].max_file_size": {accepts: [size], default: 4294967296}
  "sources[files].max_line_size": {accepts: [size], default: 67108864}
  "sources[files].name": {accepts: [none, str], default: null}
  "sources[files].path": {accepts: [str], default: ./inbox}
  "sources[files].poll": {accepts: [duration, none], default: null}
  "sources[files].repeats": {accepts: [none, str], choices: [last, least, sum], default: null}
  "sources[files].settle": {accepts: [duration], default: 0.5}
  "sources[kafka]": {chosen_by: kind}
  "sources[kafka].brokers": {accepts: [list], default: ['localhost:9092'], min_length: 1}
  "sources[kafka].envelope": {accepts: [str], choices: [debezium, none], default: none}
  "sources[kafka].group": {accepts: [str], default: tidegraph}
  "sources[kafka].key_format": {accepts: [none, str], choices: [avro, int32, int64, json, string], default: null}
  "sources[kafka].map": {accepts: [list, none], default: null, min_length: 1}
  "sources[kafka].map.each": {accepts: [none, str], default: null}
  "sources[kafka].map.edge": {accepts: [mapping, none], default: null}
  "sources[kafka].map.edge.delay": {accepts: [none, template], default: null}
  "sources[kafka].map.edge.dst": {accepts: [template], required: true}
  "sources[kafka].map.edge.src": {accepts: [template], required: true}
  "sources[kafka].map.edge.time": {accepts: [none, template], default: null}
  "sources[kafka].map.edge.ttl": {accepts: [none, template], default: null}
  "sources[kafka].map.edge.weight": {accepts: [none, template], default: null}
  "sources[kafka].map.label": {accepts: [mapping, none], default: null}
  "sources[kafka].map.label.id": {accepts: [template], required: true}
  "sources[kafka].map.label.label": {accepts: [template], required: true}
  "sources[kafka].map.remove": {accepts: [bool], default: false}
  "sources[kafka].map.vertex": {accepts: [mapping, none], default: null}
  "sources[kafka].map.vertex.id": {accepts: [template], required: true}
  "sources[kafka].map.vertex.lat": {accepts: [none, template], default: null}
  "sources[kafka].map.vertex.lon": {accepts: [none, template], default: null}
  "sources[kafka].map.vertex.prize": {accepts: [none, template], default: null}
  "sources[kafka].map.vertex.value": {accepts: [none, template], default: null}
  "sources[kafka].map.vertex.x": {accepts: [none, template], default: null}
  "sources[kafka].map.vertex.y": {accepts: [none, template], default: null}
  "sources[kafka].map.when": {accepts: [mapping], default: {}}
  "sources[kafka].max_record_size": {accepts: [size], default: 67108864}
  "sources[kafka].mode": {accepts: [none, str], choices: [events, table], default: null}
  "sources[kafka].name": {accepts: [none, str], default: null}
  "sources[kafka].registry": {accepts: [mapping, none], default: null}
  "sources[kafka].registry.password": {accepts: [none, secret], default: null}
  "sources[kafka].registry.tls": {accepts: [mapping, none], default: null}
  "sources[kafka].registry.tls.ca_file": {accepts: [none, str], default: null}
  "sources[kafka].registry.tls.cert_file": {accepts: [none, str], default: null}
  "sources[kafka].registry.tls.check_hostname": {accepts: [bool], default: true}
  "sources[kafka].registry.tls.key_file": {accepts: [none, str], default: null}
  "sources[kafka].registry.url": {accepts: [str], required: true}
  "sources[kafka].registry.username": {accepts: [none, str], default: null}
  "sources[kafka].sasl": {accepts: [mapping, none], default: null}
  "sources[kafka].sasl.ca_file": {accepts: [none, str], default: null}
  "sources[kafka].sasl.client_id": {accepts: [none, str], default: null}
  "sources[kafka].sasl.client_secret": {accepts: [none, secret], default: null}
  "sources[kafka].sasl.extensions": {accepts: [mapping, none], default: null}
  "sources[kafka].sasl.mechanism": {accepts: [str], choices: [OAUTHBEARER, PLAIN, SCRAM-SHA-256, SCRAM-SHA-512], default: PLAIN}
  "sources[kafka].sasl.password": {accepts: [none, secret], default: null}
  "sources[kafka].sasl.scope": {accepts: [none, str], default: null}
  "sources[kafka].sasl.token_file": {accepts: [none, str], default: null}
  "sources[kafka].sasl.token_url": {accepts: [none, str], default: null}
  "sources[kafka].sasl.username": {accepts: [none, str], default: null}
  "sources[kafka].tls": {accepts: [mapping, none], default: null}
  "sources[kafka].tls.ca_file": {accepts: [none, str], default: null}
  "sources[kafka].tls.cert_file": {accepts: [none, str], default: null}
  "sources[kafka].tls.check_hostname": {accepts: [bool], default: true}
  "sources[kafka].tls.key_file": {accepts: [none, str], default: null}
  "sources[kafka].tombstones": {accepts: [none, str], choices: [ignore, remove_vertex], default: null}
  "sources[kafka].topics": {accepts: [list], default: [graph-updates], min_length: 1}
  "sources[kafka].value_format": {accepts: [str], choices: [avro, json], default: json}
  "state": {accepts: [mapping], default: {}}
  "state.checkpoint_interval": {accepts: [duration], default: 60.0}
  "state.dir": {accepts: [str], default: ./state}
  "state.seed": {accepts: [mapping, none], default: null}
  "state.seed.ca_file": {accepts: [none, str], default: null}
  "state.seed.check_hostname": {accepts: [bool], default: true}
  "state.seed.url": {accepts: [str], required: true}

routes:
  "DELETE /v1/analytics/{}": {}
  "GET /healthz": {}
  "GET /metrics": {}
  "GET /openapi.json": {}
  "GET /readyz": {}
  "GET /v1/analytics/{}": {}
  "GET /v1/analytics/{}/histogram": {}
  "GET /v1/analytics/{}/histogram scale": {choices: [linear, log], default: linear}
  "GET /v1/analytics/{}/top": {}
  "GET /v1/analytics/{}/top k": {default: 10}
  "GET /v1/analytics/{}/top label": {}
  "GET /v1/analytics/{}/top order": {choices: [desc, asc], default: desc}
  "GET /v1/analytics/{}/tree": {}
  "GET /v1/analytics/{}/tree format": {choices: [csv, geojson, svg], default: csv}
  "GET /v1/analytics/{}/values": {}
  "GET /v1/analytics/{}/values equals": {}
  "GET /v1/analytics/{}/values label": {}
  "GET /v1/analytics/{}/values max": {}
  "GET /v1/analytics/{}/values min": {}
  "GET /v1/analytics/{}/vertices/{}": {}
  "GET /v1/analytics/{}/vertices/{} id": {}
  "GET /v1/changes": {}
  "GET /v1/changes analytic": {}
  "GET /v1/neighbours": {}
  "GET /v1/neighbours depth": {default: 1}
  "GET /v1/neighbours direction": {choices: [out, in, both], default: out}
  "GET /v1/neighbours id": {required: true}
  "GET /v1/neighbours labels": {default: false}
  "GET /v1/neighbours limit": {default: 1000}
  "GET /v1/search": {}
  "GET /v1/search max_depth": {}
  "GET /v1/search source": {required: true}
  "GET /v1/search target": {required: true}
  "GET /v1/search weighted": {default: false}
  "GET /v1/status": {}
  "GET /v1/vertices/{}": {}
  "GET /v1/vertices/{} edges": {default: true}
  "GET /v1/vertices/{} id": {}
  "POST /v1/backup": {}
  "POST /v1/checkpoint": {}
  "POST /v1/events": {}
  "POST /v1/features": {}
  "POST /v1/reload": {}
  "POST /v1/sources/{}/reset": {}
  "POST /v1/sources/{}/reset to": {choices: [earliest, latest], required: true}
  "PUT /v1/analytics/{}": {}

answers:
  "DELETE /v1/analytics/more": {media: application/json, status: 200}
  "DELETE /v1/analytics/more .epoch": {type: number}
  "DELETE /v1/analytics/more .kind": {type: string}
  "DELETE /v1/analytics/more .parameters": {type: object}
  "DELETE /v1/analytics/more .parameters.direction": {type: string}
  "DELETE /v1/analytics/more .parameters.label": {}
  "DELETE /v1/analytics/more .parameters.max_distance": {}
  "DELETE /v1/analytics/more .parameters.source": {type: string}
  "DELETE /v1/analytics/more .parameters.sources": {}
  "DELETE /v1/analytics/more .state": {type: string}
  "DELETE /v1/analytics/more .summary": {type: object}
  "DELETE /v1/analytics/more .summary.reached": {type: number}
  "GET /": {media: text/html, status: 200}
  "GET /healthz": {media: application/json, status: 200}
  "GET /healthz .alive": {type: boolean}
  "GET /metrics": {media: text/plain, status: 200}
  "GET /readyz": {media: application/json, status: 200}
  "GET /readyz .epoch": {type: number}
  "GET /readyz .ready": {type: boolean}
  "GET /v1/analytics/absent": {media: application/json, status: 404}
  "GET /v1/analytics/absent .error": {type: string}
  "GET /v1/analytics/bfs": {media: application/json, status: 200}
  "GET /v1/analytics/bfs .epoch": {type: number}
  "GET /v1/analytics/bfs .kind": {type: string}
  "GET /v1/analytics/bfs .parameters": {type: object}
  "GET /v1/analytics/bfs .parameters.direction": {type: string}
  "GET /v1/analytics/bfs .parameters.label": {}
  "GET /v1/analytics/bfs .parameters.max_distance": {}
  "GET /v1/analytics/bfs .parameters.source": {type: string}
  "GET /v1/analytics/bfs .parameters.sources": {}
  "GET /v1/analytics/bfs .state": {type: string}
  "GET /v1/analytics/bfs .summary": {type: object}
  "GET /v1/analytics/bfs .summary.reached": {type: number}
  "GET /v1/analytics/bfs/histogram": {media: application/json, status: 200}
  "GET /v1/analytics/bfs/histogram .bins": {type: array}
  "GET /v1/analytics/bfs/histogram .bins[]": {type: object}
  "GET /v1/analytics/bfs/histogram .bins[].count": {type: number}
  "GET /v1/analytics/bfs/histogram .bins[].from": {type: number}
  "GET /v1/analytics/bfs/histogram .bins[].to": {type: number}
  "GET /v1/analytics/bfs/histogram .epoch": {type: number}
  "GET /v1/analytics/bfs/histogram .nulls": {type: number}
  "GET /v1/analytics/bfs/values": {header: Tidegraph-Epoch, media: application/x-ndjson, status: 200}
  "GET /v1/analytics/bfs/values .id": {type: string}
  "GET /v1/analytics/bfs/values .value": {type: number}
  "GET /v1/analytics/bfs/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/bfs/vertices/b .epoch": {type: number}
  "GET /v1/analytics/bfs/vertices/b .id": {type: string}
  "GET /v1/analytics/bfs/vertices/b .path": {type: array}
  "GET /v1/analytics/bfs/vertices/b .path[]": {type: string}
  "GET /v1/analytics/bfs/vertices/b .value": {type: number}
  "GET /v1/analytics/components": {media: application/json, status: 200}
  "GET /v1/analytics/components .epoch": {type: number}
  "GET /v1/analytics/components .kind": {type: string}
  "GET /v1/analytics/components .parameters": {type: object}
  "GET /v1/analytics/components .state": {type: string}
  "GET /v1/analytics/components .summary": {type: object}
  "GET /v1/analytics/components .summary.count": {type: number}
  "GET /v1/analytics/components .summary.largest": {type: number}
  "GET /v1/analytics/components/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/components/vertices/b .epoch": {type: number}
  "GET /v1/analytics/components/vertices/b .id": {type: string}
  "GET /v1/analytics/components/vertices/b .value": {type: string}
  "GET /v1/analytics/pagerank": {media: application/json, status: 200}
  "GET /v1/analytics/pagerank .epoch": {type: number}
  "GET /v1/analytics/pagerank .kind": {type: string}
  "GET /v1/analytics/pagerank .parameters": {type: object}
  "GET /v1/analytics/pagerank .parameters.damping": {type: number}
  "GET /v1/analytics/pagerank .parameters.iterations": {}
  "GET /v1/analytics/pagerank .parameters.min_change": {}
  "GET /v1/analytics/pagerank .parameters.tolerance": {type: number}
  "GET /v1/analytics/pagerank .state": {type: string}
  "GET /v1/analytics/pagerank .summary": {type: object}
  "GET /v1/analytics/pagerank .summary.error_bound": {type: number}
  "GET /v1/analytics/pagerank/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/pagerank/vertices/b .epoch": {type: number}
  "GET /v1/analytics/pagerank/vertices/b .id": {type: string}
  "GET /v1/analytics/pagerank/vertices/b .value": {type: number}
  "GET /v1/analytics/pcst": {media: application/json, status: 200}
  "GET /v1/analytics/pcst .epoch": {type: number}
  "GET /v1/analytics/pcst .kind": {type: string}
  "GET /v1/analytics/pcst .parameters": {type: object}
  "GET /v1/analytics/pcst .parameters.method": {type: string}
  "GET /v1/analytics/pcst .parameters.root": {type: string}
  "GET /v1/analytics/pcst .parameters.seed": {type: number}
  "GET /v1/analytics/pcst .state": {type: string}
  "GET /v1/analytics/pcst .summary": {type: object}
  "GET /v1/analytics/pcst .summary.cost": {type: number}
  "GET /v1/analytics/pcst .summary.forgone": {type: number}
  "GET /v1/analytics/pcst .summary.objective": {type: number}
  "GET /v1/analytics/pcst .summary.refining": {type: boolean}
  "GET /v1/analytics/pcst .summary.served": {type: number}
  "GET /v1/analytics/pcst/tree": {header: Tidegraph-Epoch, media: text/csv, status: 200}
  "GET /v1/analytics/pcst/tree column 1": {heading: id}
  "GET /v1/analytics/pcst/tree column 2": {heading: parent}
  "GET /v1/analytics/pcst/tree column 3": {heading: weight}
  "GET /v1/analytics/pcst/tree column 4": {heading: distance}
  "GET /v1/analytics/pcst/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/pcst/vertices/b .epoch": {type: number}
  "GET /v1/analytics/pcst/vertices/b .id": {type: string}
  "GET /v1/analytics/pcst/vertices/b .path": {type: array}
  "GET /v1/analytics/pcst/vertices/b .path[]": {type: string}
  "GET /v1/analytics/pcst/vertices/b .value": {type: string}
  "GET /v1/analytics/program": {media: application/json, status: 200}
  "GET /v1/analytics/program .epoch": {type: number}
  "GET /v1/analytics/program .kind": {type: string}
  "GET /v1/analytics/program .parameters": {type: object}
  "GET /v1/analytics/program .parameters.class": {type: string}
  "GET /v1/analytics/program .parameters.max_supersteps": {}
  "GET /v1/analytics/program .parameters.time_limit": {type: number}
  "GET /v1/analytics/program .state": {type: string}
  "GET /v1/analytics/program .summary": {type: object}
  "GET /v1/analytics/program .summary.failed": {type: number}
  "GET /v1/analytics/program .summary.state": {type: string}
  "GET /v1/analytics/program .summary.supersteps": {type: number}
  "GET /v1/analytics/program/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/program/vertices/b .epoch": {type: number}
  "GET /v1/analytics/program/vertices/b .id": {type: string}
  "GET /v1/analytics/program/vertices/b .value": {type: number}
  "GET /v1/analytics/rdcmst": {media: application/json, status: 200}
  "GET /v1/analytics/rdcmst .epoch": {type: number}
  "GET /v1/analytics/rdcmst .kind": {type: string}
  "GET /v1/analytics/rdcmst .parameters": {type: object}
  "GET /v1/analytics/rdcmst .parameters.iterations": {}
  "GET /v1/analytics/rdcmst .parameters.limit_on": {type: string}
  "GET /v1/analytics/rdcmst .parameters.max_distance": {type: number}
  "GET /v1/analytics/rdcmst .parameters.metric": {type: string}
  "GET /v1/analytics/rdcmst .parameters.moves": {type: string}
  "GET /v1/analytics/rdcmst .parameters.over": {type: string}
  "GET /v1/analytics/rdcmst .parameters.root": {type: string}
  "GET /v1/analytics/rdcmst .parameters.roots": {}
  "GET /v1/analytics/rdcmst .parameters.seed": {type: number}
  "GET /v1/analytics/rdcmst .parameters.start": {type: string}
  "GET /v1/analytics/rdcmst .parameters.terminals": {}
  "GET /v1/analytics/rdcmst .state": {type: string}
  "GET /v1/analytics/rdcmst .summary": {type: object}
  "GET /v1/analytics/rdcmst .summary.cost": {type: number}
  "GET /v1/analytics/rdcmst .summary.farthest": {type: number}
  "GET /v1/analytics/rdcmst .summary.gap": {type: number}
  "GET /v1/analytics/rdcmst .summary.lower_bound": {type: number}
  "GET /v1/analytics/rdcmst .summary.moves": {type: number}
  "GET /v1/analytics/rdcmst .summary.refining": {type: boolean}
  "GET /v1/analytics/rdcmst .summary.served": {type: number}
  "GET /v1/analytics/rdcmst .summary.smallest_limit": {type: number}
  "GET /v1/analytics/rdcmst .summary.unserved": {type: number}
  "GET /v1/analytics/rdcmst/tree?format=csv": {header: Tidegraph-Epoch, media: text/csv, status: 200}
  "GET /v1/analytics/rdcmst/tree?format=csv column 1": {heading: id}
  "GET /v1/analytics/rdcmst/tree?format=csv column 2": {heading: parent}
  "GET /v1/analytics/rdcmst/tree?format=csv column 3": {heading: weight}
  "GET /v1/analytics/rdcmst/tree?format=csv column 4": {heading: distance}
  "GET /v1/analytics/rdcmst/tree?format=geojson": {header: Tidegraph-Epoch, media: application/geo+json, status: 200}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features": {type: array}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[]": {type: object}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].geometry": {type: object}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].geometry.coordinates": {type: array}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].geometry.coordinates[]": {type: array}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].geometry.coordinates[][]": {type: number}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].geometry.type": {type: string}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties": {type: object}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.distance": {type: number}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.id": {type: string}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.parent": {type: string}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.root": {type: string}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.root_cost": {type: number}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.root_served": {type: number}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.terminal": {type: boolean}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].properties.weight": {type: number}
  "GET /v1/analytics/rdcmst/tree?format=geojson .features[].type": {type: string}
  "GET /v1/analytics/rdcmst/tree?format=geojson .type": {type: string}
  "GET /v1/analytics/rdcmst/tree?format=svg": {header: Tidegraph-Epoch, media: image/svg+xml, status: 200}
  "GET /v1/analytics/rdcmst/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/rdcmst/vertices/b .epoch": {type: number}
  "GET /v1/analytics/rdcmst/vertices/b .id": {type: string}
  "GET /v1/analytics/rdcmst/vertices/b .path": {type: array}
  "GET /v1/analytics/rdcmst/vertices/b .path[]": {type: string}
  "GET /v1/analytics/rdcmst/vertices/b .value": {type: string}
  "GET /v1/analytics/sssp": {media: application/json, status: 200}
  "GET /v1/analytics/sssp .epoch": {type: number}
  "GET /v1/analytics/sssp .kind": {type: string}
  "GET /v1/analytics/sssp .parameters": {type: object}
  "GET /v1/analytics/sssp .parameters.direction": {type: string}
  "GET /v1/analytics/sssp .parameters.label": {}
  "GET /v1/analytics/sssp .parameters.max_distance": {}
  "GET /v1/analytics/sssp .parameters.source": {type: string}
  "GET /v1/analytics/sssp .parameters.sources": {}
  "GET /v1/analytics/sssp .state": {type: string}
  "GET /v1/analytics/sssp .summary": {type: object}
  "GET /v1/analytics/sssp .summary.reached": {type: number}
  "GET /v1/analytics/sssp/vertices/b": {media: application/json, status: 200}
  "GET /v1/analytics/sssp/vertices/b .epoch": {type: number}
  "GET /v1/analytics/sssp/vertices/b .id": {type: string}
  "GET /v1/analytics/sssp/vertices/b .path": {type: array}
  "GET /v1/analytics/sssp/vertices/b .path[]": {type: string}
  "GET /v1/analytics/sssp/vertices/b .value": {type: number}
  "GET /v1/changes?analytic=bfs": {header: Tidegraph-Epoch, media: text/event-stream, status: 200}
  "GET /v1/changes?analytic=bfs gap .epoch": {type: number}
  "GET /v1/changes?analytic=bfs message .analytic": {type: string}
  "GET /v1/changes?analytic=bfs message .epoch": {type: number}
  "GET /v1/changes?analytic=bfs message .id": {type: string}
  "GET /v1/changes?analytic=bfs message .new": {type: number}
  "GET /v1/changes?analytic=bfs message .old": {type: number}
  "GET /v1/search": {media: application/json, status: 400}
  "GET /v1/search .error": {type: string}
  "GET /v1/search?source=a&target=absent": {media: application/json, status: 200}
  "GET /v1/search?source=a&target=absent .distance": {}
  "GET /v1/search?source=a&target=absent .epoch": {type: number}
  "GET /v1/search?source=a&target=absent .found": {type: boolean}
  "GET /v1/search?source=a&target=absent .missing": {type: array}
  "GET /v1/search?source=a&target=absent .missing[]": {type: string}
  "GET /v1/search?source=a&target=absent .path": {}
  "GET /v1/search?source=a&target=c&weighted=true&max_depth=9": {media: application/json, status: 200}
  "GET /v1/search?source=a&target=c&weighted=true&max_depth=9 .distance": {type: number}
  "GET /v1/search?source=a&target=c&weighted=true&max_depth=9 .epoch": {type: number}
  "GET /v1/search?source=a&target=c&weighted=true&max_depth=9 .found": {type: boolean}
  "GET /v1/search?source=a&target=c&weighted=true&max_depth=9 .path": {type: array}
  "GET /v1/search?source=a&target=c&weighted=true&max_depth=9 .path[]": {type: string}
  "GET /v1/status": {media: application/json, status: 200}
  "GET /v1/status .analytics": {type: object}
  "GET /v1/status .analytics.bfs": {type: object}
  "GET /v1/status .analytics.bfs.kind": {type: string}
  "GET /v1/status .analytics.bfs.parameters": {type: object}
  "GET /v1/status .analytics.bfs.parameters.direction": {type: string}
  "GET /v1/status .analytics.bfs.parameters.label": {}
  "GET /v1/status .analytics.bfs.parameters.max_distance": {}
  "GET /v1/status .analytics.bfs.parameters.source": {type: string}
  "GET /v1/status .analytics.bfs.parameters.sources": {}
  "GET /v1/status .analytics.bfs.state": {type: string}
  "GET /v1/status .analytics.bfs.summary": {type: object}
  "GET /v1/status .analytics.bfs.summary.reached": {type: number}
  "GET /v1/status .analytics.components": {type: object}
  "GET /v1/status .analytics.components.kind": {type: string}
  "GET /v1/status .analytics.components.parameters": {type: object}
  "GET /v1/status .analytics.components.state": {type: string}
  "GET /v1/status .analytics.components.summary": {type: object}
  "GET /v1/status .analytics.components.summary.count": {type: number}
  "GET /v1/status .analytics.components.summary.largest": {type: number}
  "GET /v1/status .analytics.pagerank": {type: object}
  "GET /v1/status .analytics.pagerank.kind": {type: string}
  "GET /v1/status .analytics.pagerank.parameters": {type: object}
  "GET /v1/status .analytics.pagerank.parameters.damping": {type: number}
  "GET /v1/status .analytics.pagerank.parameters.iterations": {}
  "GET /v1/status .analytics.pagerank.parameters.min_change": {}
  "GET /v1/status .analytics.pagerank.parameters.tolerance": {type: number}
  "GET /v1/status .analytics.pagerank.state": {type: string}
  "GET /v1/status .analytics.pagerank.summary": {type: object}
  "GET /v1/status .analytics.pagerank.summary.error_bound": {type: number}
  "GET /v1/status .analytics.pcst": {type: object}
  "GET /v1/status .analytics.pcst.kind": {type: string}
  "GET /v1/status .analytics.pcst.parameters": {type: object}
  "GET /v1/status .analytics.pcst.parameters.method": {type: string}
  "GET /v1/status .analytics.pcst.parameters.root": {type: string}
  "GET /v1/status .analytics.pcst.parameters.seed": {type: number}
  "GET /v1/status .analytics.pcst.state": {type: string}
  "GET /v1/status .analytics.pcst.summary": {type: object}
  "GET /v1/status .analytics.pcst.summary.cost": {type: number}
  "GET /v1/status .analytics.pcst.summary.forgone": {type: number}
  "GET /v1/status .analytics.pcst.summary.objective": {type: number}
  "GET /v1/status .analytics.pcst.summary.refining": {type: boolean}
  "GET /v1/status .analytics.pcst.summary.served": {type: number}
  "GET /v1/status .analytics.program": {type: object}
  "GET /v1/status .analytics.program.kind": {type: string}
  "GET /v1/status .analytics.program.parameters": {type: object}
  "GET /v1/status .analytics.program.parameters.class": {type: string}
  "GET /v1/status .analytics.program.parameters.max_supersteps": {}
  "GET /v1/status .analytics.program.parameters.time_limit": {type: number}
  "GET /v1/status .analytics.program.state": {type: string}
  "GET /v1/status .analytics.program.summary": {type: object}
  "GET /v1/status .analytics.program.summary.failed": {type: number}
  "GET /v1/status .analytics.program.summary.state": {type: string}
  "GET /v1/status .analytics.program.summary.supersteps": {type: number}
  "GET /v1/status .analytics.rdcmst": {type: object}
  "GET /v1/status .analytics.rdcmst.kind": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters": {type: object}
  "GET /v1/status .analytics.rdcmst.parameters.iterations": {}
  "GET /v1/status .analytics.rdcmst.parameters.limit_on": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters.max_distance": {type: number}
  "GET /v1/status .analytics.rdcmst.parameters.metric": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters.moves": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters.over": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters.root": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters.roots": {}
  "GET /v1/status .analytics.rdcmst.parameters.seed": {type: number}
  "GET /v1/status .analytics.rdcmst.parameters.start": {type: string}
  "GET /v1/status .analytics.rdcmst.parameters.terminals": {}
  "GET /v1/status .analytics.rdcmst.state": {type: string}
  "GET /v1/status .analytics.rdcmst.summary": {type: object}
  "GET /v1/status .analytics.rdcmst.summary.cost": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.farthest": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.gap": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.lower_bound": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.moves": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.refining": {type: boolean}
  "GET /v1/status .analytics.rdcmst.summary.served": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.smallest_limit": {type: number}
  "GET /v1/status .analytics.rdcmst.summary.unserved": {type: number}
  "GET /v1/status .analytics.sssp": {type: object}
  "GET /v1/status .analytics.sssp.kind": {type: string}
  "GET /v1/status .analytics.sssp.parameters": {type: object}
  "GET /v1/status .analytics.sssp.parameters.direction": {type: string}
  "GET /v1/status .analytics.sssp.parameters.label": {}
  "GET /v1/status .analytics.sssp.parameters.max_distance": {}
  "GET /v1/status .analytics.sssp.parameters.source": {type: string}
  "GET /v1/status .analytics.sssp.parameters.sources": {}
  "GET /v1/status .analytics.sssp.state": {type: string}
  "GET /v1/status .analytics.sssp.summary": {type: object}
  "GET /v1/status .analytics.sssp.summary.reached": {type: number}
  "GET /v1/status .delays": {type: boolean}
  "GET /v1/status .directed": {type: boolean}
  "GET /v1/status .edges": {type: number}
  "GET /v1/status .epoch": {type: number}
  "GET /v1/status .expiry": {}
  "GET /v1/status .followers": {type: object}
  "GET /v1/status .followers.connected": {type: number}
  "GET /v1/status .followers.dropped": {type: number}
  "GET /v1/status .memory_ceiling": {type: number}
  "GET /v1/status .messages": {type: number}
  "GET /v1/status .partitions": {type: array}
  "GET /v1/status .partitions[]": {type: object}
  "GET /v1/status .partitions[].edges": {type: number}
  "GET /v1/status .partitions[].vertices": {type: number}
  "GET /v1/status .paused": {}
  "GET /v1/status .posted": {type: object}
  "GET /v1/status .posted.applied": {type: number}
  "GET /v1/status .posted.last_rejection": {type: object}
  "GET /v1/status .posted.last_rejection.origin": {type: string}
  "GET /v1/status .posted.last_rejection.reason": {type: string}
  "GET /v1/status .posted.late": {type: number}
  "GET /v1/status .posted.problem": {}
  "GET /v1/status .posted.rejected": {type: number}
  "GET /v1/status .posted.skipped": {type: object}
  "GET /v1/status .posted.skipped.no_match": {type: number}
  "GET /v1/status .posted.skipped.null_id": {type: number}
  "GET /v1/status .queue_bytes": {type: number}
  "GET /v1/status .ready": {type: boolean}
  "GET /v1/status .reload_error": {}
  "GET /v1/status .role": {type: string}
  "GET /v1/status .sinks": {type: object}
  "GET /v1/status .sinks.dead-letters": {type: object}
  "GET /v1/status .sinks.dead-letters.kind": {type: string}
  "GET /v1/status .sinks.dead-letters.lag": {type: number}
  "GET /v1/status .sinks.dead-letters.problem": {}
  "GET /v1/status .sinks.dead-letters.state": {type: string}
  "GET /v1/status .sinks.dead-letters.unsendable": {type: number}
  "GET /v1/status .sinks.kafka": {type: object}
  "GET /v1/status .sinks.kafka.kind": {type: string}
  "GET /v1/status .sinks.kafka.lag": {type: number}
  "GET /v1/status .sinks.kafka.problem": {}
  "GET /v1/status .sinks.kafka.state": {type: string}
  "GET /v1/status .sinks.kafka.unsendable": {type: number}
  "GET /v1/status .sources": {type: object}
  "GET /v1/status .sources.files": {type: object}
  "GET /v1/status .sources.files.applied": {type: number}
  "GET /v1/status .sources.files.files": {type: number}
  "GET /v1/status .sources.files.kind": {type: string}
  "GET /v1/status .sources.files.lag": {type: number}
  "GET /v1/status .sources.files.last_rejection": {}
  "GET /v1/status .sources.files.late": {type: number}
  "GET /v1/status .sources.files.problem": {}
  "GET /v1/status .sources.files.refused": {type: object}
  "GET /v1/status .sources.files.rejected": {type: number}
  "GET /v1/status .sources.files.skipped": {type: object}
  "GET /v1/status .sources.files.skipped.no_match": {type: number}
  "GET /v1/status .sources.files.skipped.null_id": {type: number}
  "GET /v1/status .sources.files.state": {type: string}
  "GET /v1/status .sources.kafka": {type: object}
  "GET /v1/status .sources.kafka.applied": {type: number}
  "GET /v1/status .sources.kafka.kind": {type: string}
  "GET /v1/status .sources.kafka.lag": {type: number}
  "GET /v1/status .sources.kafka.last_rejection": {}
  "GET /v1/status .sources.kafka.late": {type: number}
  "GET /v1/status .sources.kafka.offsets": {type: object}
  "GET /v1/status .sources.kafka.offsets.TOPIC/0": {type: number}
  "GET /v1/status .sources.kafka.problem": {}
  "GET /v1/status .sources.kafka.rejected": {type: number}
  "GET /v1/status .sources.kafka.skipped": {type: object}
  "GET /v1/status .sources.kafka.skipped.no_match": {type: number}
  "GET /v1/status .sources.kafka.skipped.null_id": {type: number}
  "GET /v1/status .sources.kafka.state": {type: string}
  "GET /v1/status .sources.kafka.warning": {}
  "GET /v1/status .supersteps": {type: number}
  "GET /v1/status .vertices": {type: number}
  "GET /v1/vertices/absent": {media: application/json, status: 404}
  "GET /v1/vertices/absent .error": {type: string}
  "GET /v1/vertices/b": {media: application/json, status: 200}
  "GET /v1/vertices/b .attributes": {type: object}
  "GET /v1/vertices/b .attributes.prize": {type: number}
  "GET /v1/vertices/b .attributes.value": {type: number}
  "GET /v1/vertices/b .attributes.x": {type: number}
  "GET /v1/vertices/b .attributes.y": {type: number}
  "GET /v1/vertices/b .edges": {type: array}
  "GET /v1/vertices/b .edges[]": {type: array}
  "GET /v1/vertices/b .edges[][]": {type: number}
  "GET /v1/vertices/b .epoch": {type: number}
  "GET /v1/vertices/b .id": {type: string}
  "GET /v1/vertices/b .in_degree": {type: number}
  "GET /v1/vertices/b .in_edges": {type: array}
  "GET /v1/vertices/b .in_edges[]": {type: array}
  "GET /v1/vertices/b .in_edges[][]": {type: number}
  "GET /v1/vertices/b .labels": {type: array}
  "GET /v1/vertices/b .out_degree": {type: number}
  "GET /v1/vertices/b .values": {type: object}
  "GET /v1/vertices/b .values.bfs": {type: number}
  "GET /v1/vertices/b .values.components": {type: string}
  "GET /v1/vertices/b .values.pagerank": {type: number}
  "GET /v1/vertices/b .values.pcst": {type: string}
  "GET /v1/vertices/b .values.program": {type: number}
  "GET /v1/vertices/b .values.rdcmst": {type: string}
  "GET /v1/vertices/b .values.sssp": {type: number}
  "POST /v1/checkpoint": {media: application/json, status: 200}
  "POST /v1/checkpoint .epoch": {type: number}
  "POST /v1/events": {media: application/json, status: 200}
  "POST /v1/events (not JSON)": {media: application/json, status: 400}
  "POST /v1/events (not JSON) .accepted": {type: number}
  "POST /v1/events (not JSON) .epoch": {type: number}
  "POST /v1/events (not JSON) .error": {type: string}
  "POST /v1/events (not JSON) .rejected": {type: array}
  "POST /v1/events (not JSON) .rejected[]": {type: object}
  "POST /v1/events (not JSON) .rejected[].error": {type: string}
  "POST /v1/events (not JSON) .rejected[].index": {type: number}
  "POST /v1/events .accepted": {type: number}
  "POST /v1/events .epoch": {type: number}
  "POST /v1/events .rejected": {type: array}
  "POST /v1/events .rejected[]": {type: object}
  "POST /v1/events .rejected[].error": {type: string}
  "POST /v1/events .rejected[].index": {type: number}
  "POST /v1/features": {media: application/json, status: 200}
  "POST /v1/features .epoch": {type: number}
  "POST /v1/features .rows": {type: array}
  "POST /v1/features .rows[]": {type: object}
  "POST /v1/features .rows[].a": {type: string}
  "POST /v1/features .rows[].b": {type: string}
  "POST /v1/features .rows[].backward": {type: number}
  "POST /v1/features .rows[].forward": {}
  "POST /v1/features .rows[].in_a": {type: number}
  "POST /v1/features .rows[].in_b": {type: number}
  "POST /v1/features .rows[].out_a": {type: number}
  "POST /v1/features .rows[].out_b": {type: number}
  "POST /v1/sources/kafka/reset?to=earliest": {media: application/json, status: 200}
  "POST /v1/sources/kafka/reset?to=earliest .source": {type: string}
  "POST /v1/sources/kafka/reset?to=earliest .to": {type: string}
  "POST /v1/sources/kafka/reset?to=latest (running)": {media: application/json, status: 409}
  "POST /v1/sources/kafka/reset?to=latest (running) .error": {type: string}
  "PUT /v1/analytics/more": {media: application/json, status: 200}
  "PUT /v1/analytics/more .epoch": {type: number}
  "PUT /v1/analytics/more .kind": {type: string}
  "PUT /v1/analytics/more .parameters": {type: object}
  "PUT /v1/analytics/more .parameters.direction": {type: string}
  "PUT /v1/analytics/more .parameters.label": {}
  "PUT /v1/analytics/more .parameters.max_distance": {}
  "PUT /v1/analytics/more .parameters.source": {type: string}
  "PUT /v1/analytics/more .parameters.sources": {}
  "PUT /v1/analytics/more .state": {type: string}
  "PUT /v1/analytics/more .summary": {type: object}
  "PUT /v1/analytics/more .summary.reached": {type: number}

metrics:
  "process_cpu_seconds_total": {labels: [], type: counter}
  "process_max_fds": {labels: [], type: gauge}
  "process_open_fds": {labels: [], type: gauge}
  "process_resident_memory_bytes": {labels: [], type: gauge}
  "process_start_time_seconds": {labels: [], type: gauge}
  "process_virtual_memory_bytes": {labels: [], type: gauge}
  "tidegraph_analytic_failed": {labels: [analytic], type: gauge}
  "tidegraph_analytic_figure": {labels: [analytic, field], type: gauge}
  "tidegraph_analytic_figure field=cost": {}
  "tidegraph_analytic_figure field=count": {}
  "tidegraph_analytic_figure field=error_bound": {}
  "tidegraph_analytic_figure field=failed": {}
  "tidegraph_analytic_figure field=farthest": {}
  "tidegraph_analytic_figure field=forgone": {}
  "tidegraph_analytic_figure field=gap": {}
  "tidegraph_analytic_figure field=largest": {}
  "tidegraph_analytic_figure field=lower_bound": {}
  "tidegraph_analytic_figure field=moves": {}
  "tidegraph_analytic_figure field=objective": {}
  "tidegraph_analytic_figure field=reached": {}
  "tidegraph_analytic_figure field=refining": {}
  "tidegraph_analytic_figure field=served": {}
  "tidegraph_analytic_figure field=smallest_limit": {}
  "tidegraph_analytic_figure field=supersteps": {}
  "tidegraph_analytic_figure field=unserved": {}
  "tidegraph_checkpoint_age_seconds": {labels: [], type: gauge}
  "tidegraph_checkpoint_duration_seconds_bucket": {labels: [le], type: histogram}
  "tidegraph_checkpoint_duration_seconds_count": {labels: [], type: histogram}
  "tidegraph_checkpoint_duration_seconds_sum": {labels: [], type: histogram}
  "tidegraph_checkpoint_epoch": {labels: [], type: gauge}
  "tidegraph_checkpoint_failures_total": {labels: [], type: counter}
  "tidegraph_checkpoint_pause_seconds_bucket": {labels: [le], type: histogram}
  "tidegraph_checkpoint_pause_seconds_count": {labels: [], type: histogram}
  "tidegraph_checkpoint_pause_seconds_sum": {labels: [], type: histogram}
  "tidegraph_edges": {labels: [], type: gauge}
  "tidegraph_epoch": {labels: [], type: gauge}
  "tidegraph_events_total": {labels: [outcome, source], type: counter}
  "tidegraph_events_total outcome=applied": {}
  "tidegraph_events_total outcome=late": {}
  "tidegraph_events_total outcome=rejected": {}
  "tidegraph_followers": {labels: [], type: gauge}
  "tidegraph_followers_dropped_total": {labels: [], type: counter}
  "tidegraph_ingest_paused": {labels: [], type: gauge}
  "tidegraph_memory_ceiling_bytes": {labels: [], type: gauge}
  "tidegraph_messages_total": {labels: [], type: counter}
  "tidegraph_partition_edges": {labels: [partition], type: gauge}
  "tidegraph_partition_vertices": {labels: [partition], type: gauge}
  "tidegraph_queue_bytes": {labels: [], type: gauge}
  "tidegraph_ready": {labels: [], type: gauge}
  "tidegraph_reload_failed": {labels: [], type: gauge}
  "tidegraph_repair_seconds_bucket": {labels: [analytic, le], type: histogram}
  "tidegraph_repair_seconds_count": {labels: [analytic], type: histogram}
  "tidegraph_repair_seconds_sum": {labels: [analytic], type: histogram}
  "tidegraph_replica": {labels: [], type: gauge}
  "tidegraph_sink_lag": {labels: [sink], type: gauge}
  "tidegraph_sink_stopped": {labels: [sink], type: gauge}
  "tidegraph_sink_unsendable_total": {labels: [sink], type: counter}
  "tidegraph_sink_up": {labels: [sink], type: gauge}
  "tidegraph_skipped_total": {labels: [reason, source], type: counter}
  "tidegraph_source_lag": {labels: [source], type: gauge}
  "tidegraph_source_stopped": {labels: [source], type: gauge}
  "tidegraph_source_up": {labels: [source], type: gauge}
  "tidegraph_supersteps_total": {labels: [], type: counter}
  "tidegraph_touched_vertices_total": {labels: [analytic], type: counter}
  "tidegraph_vertices": {labels: [], type: gauge}
  "tidegraph_visibility_seconds_bucket": {labels: [le, source], type: histogram}
  "tidegraph_visibility_seconds_count": {labels: [source], type: histogram}
  "tidegraph_visibility_seconds_sum": {labels: [source], type: histogram}

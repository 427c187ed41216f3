"""A small file in each topology format, with its cables. scripts/fuzz_readers.py damages them too."""

import json

ZOO = """graph [
  label "directed 1"
  node [ id 0 label "Oslo" ] node [ id 1 label "None" ] node [ id 2 label "None" ] node [ id 3 label "  Åre" ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 1 LinkSpeed "2.5" LinkSpeedUnits "G" ]
  edge [ source 1 target 3 id "e2" ]
]
"""
GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="s" for="edge" attr.name="LinkSpeedRaw" attr.type="double"><default>7</default></key>
<key id="k" for="edge" attr.name="key" attr.type="int"/>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="s">5</data><data key="k">0</data></edge>
<edge source="b" target="a"><data key="k">0</data></edge>
<edge id="x" source="b" target="c"/><edge id="x" source="b" target="c"/>
</graph></graphml>
"""
REPETITA = """NODES 2
label x y
0_Oslo 0 0
1_Bern 0 0

EDGES 4
label src dest weight bw delay
edge_0 0 1 10 400 1
edge_1 1 0 10 900 1
edge_2 0 1 10 900 1
edge_3 1 0 10 400 1
"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
# A comment
NODES (
  a ( 1.0 2.0 )
  b
)
LINKS (
  L1 ( a b ) 155.00 0.00 0.00 0.00 ( 622.00 9.00 )
)
DEMANDS (
  D1 ( b a ) 1 3.00 UNLIMITED
)
"""
SNDLIB_XML = """<?xml version="1.0"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes><node id="a"/><node id="b"/></nodes>
<links><link id="L"><source>a</source><target>b</target>
<preInstalledModule><capacity>155.0</capacity></preInstalledModule>
<additionalModules><addModule><capacity>622.0</capacity></addModule></additionalModules></link></links>
</networkStructure><demands><demand id="D"><source>b</source><target>a</target></demand></demands></network>
"""
NETBENCH = (
    "# Two racks\n|V|=3\n|E|=4\nToRs=set(0,2)\nServers=set(0,2)\nSwitches=set(1)\n\n0 1\n1 0\n1 2\n2 1\n"
)
HPCC = "3 1 2\n1\n0 1 100Gbps 0.001ms 0\n1 2 25Gbps 0.001ms 0\n\nFirst line: the counts\n"
BRITE = """Topology: ( 2 Nodes, 1 Edges )
Model (1 - RTWaxman): 2 9 9

Nodes: ( 2 )
0 1 1 1 1 -1 RT_NODE
1 2 2 1 1 -1 RT_NODE

Edges: ( 1 )
0 1 0 1.4 0.1 10.0 -1 -1 E_RT U
"""
D3 = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "bandwidth": "1 Gbps"}]}

FILES = {
    "zoo": (ZOO, [("0", "1", 1e10), ("0", "1", 2.5e9), ("1", "3", None)]),
    "graphml": (GRAPHML, [("a", "b", 5), ("a", "b", 7), ("b", "c", 7), ("b", "c", 7)]),
    "repetita": (REPETITA, [("0", "1", 400), ("0", "1", 900)]),
    "sndlib": (SNDLIB, [("a", "b", 155)]),
    "sndlib xml": (SNDLIB_XML, [("a", "b", 155)]),
    "netbench": (NETBENCH, [("0", "1", None), ("1", "2", None)]),
    "hpcc": (HPCC, [("0", "1", 1e11), ("1", "2", 2.5e10)]),
    "d3": (json.dumps(D3), [("0", "1", 1e9)]),
    "brite": (BRITE, [("0", "1", 10)]),
    "abilene": ("router\n#name city\na X\nb Y\nlink\na\tb\t99 1\nb\ta\t99 1\n", [("a", "b", 99)]),
    "anynet": ("router 0 node 0 node 1 router 1 5\nrouter 1 router 0\nnode 2 router 1\n", [("0", "1", None)]),
    "decimal comma": ("from;to;speed\na;b;2,5G\n", [("a", "b", 2.5e9)]),
    "graph golf": ("0,0 0,1\n0,1 2,1\n", [("0,0", "0,1", None), ("0,1", "2,1", None)]),
    "repeated lines": ("a b\na b\n", [("a", "b", None)] * 2),
    "both directions": ("a b\nb a\na b\nb a\n", [("a", "b", None)] * 2),
    "speeds": ("a b 100G\nb c\n", [("a", "b", 1e11), ("b", "c", None)]),
    "attributes": ("a b {'capacity': np.float64(4.5), 'x': [1, 2]}\n", [("a", "b", 4.5)]),
    "named columns": ("Cables;Speed (Gbps);From;To\n2;40;a;b\n", [("a", "b", 4e10)] * 2),
    "extra columns": ("to_node from_node capacity loss\n1 2 50 .1\n2 1 50 .1\n", [("1", "2", 50)]),
    "cabling": ("switch_a,port_a,switch_b,port_b\na,2,b,2\nb,3,a,3\n", [("a", "b", None)] * 2),
    "neighbours": ("device,port,remote device,remote port\na,2,b,3\nb,3,a,2\n", [("a", "b", None)]),
}

P4_TEXT = "switches 3\nhosts 3\nh1 s1\nh2 s1\nh3 s2\ns1 s3\ns2 s3\n"
P4_JSON = {
    "hosts": {"h1": {}, "h2": {}, "h3": {}},
    "switches": {"s1": {}, "s2": {}, "s3": {}},
    "links": [
        ["h1", "s1-p1"],
        ["s1-p2", "h2"],
        ["h3", "s2-p1"],
        ["s1-p7", "s3-p1", "0", 0.5],
        ["s2-p2", "s3-p2"],
    ],
}
P4_UTILS = {
    "p4_src": "main.p4",
    "topology": {
        "default": {"bw": 10},
        "links": [["h1", "s1"], ["h2", "s1"], ["h3", "s2"], ["s1", "s3", {"bw": 20}], ["s2", "s3"]],
        "hosts": {"h1": {}, "h2": {}, "h3": {}},
        "switches": {"s1": {}, "s2": {}},
        "routers": {"s3": {}},
    },
}
MINIEDIT = {
    "controllers": [{"opts": {"hostname": "c0"}}],
    "hosts": [{"opts": {"hostname": name}} for name in ("web", "db", "mail")],
    "switches": [{"opts": {"hostname": name}} for name in ("s3", "s1", "s2")],
    "links": [
        *(
            {"src": one, "dest": other, "opts": {}}
            for one, other in (("web", "s1"), ("s1", "db"), ("mail", "s2"))
        ),
        {"src": "s1", "dest": "s3", "opts": {"bw": 100}},
        {"src": "s2", "dest": "s3", "opts": {}},
    ],
}
CUMULUS = """/* The plan */ graph "hall 1" {
  node [function=host]; h1; h2; h3
  node [function="leaf"]
  mgmt [function="oob-switch"]
  rankdir = LR  // Left to right
  {h1 h2} -- s1
  h3:eth0 -- "s2":"swp1"
  "s1":"swp7" -- "s3":"swp1" [speed="25G", label=<<b>up</b>>]
  "s3":"swp1" -- "s1":"swp7" [speed="25G"]
  subgraph cluster_b { s2:swp2:n -- s3:swp2 }
  s1 -- mgmt -- s2
  s1 -- s2 [style=invis]
}
"""
YATES = """digraph net {
s1 [type=switch]; s2 [type=switch]; s3 [type=switch]; h1 [type=host]; h2 [type=host]; h3 [type=host];
h1 -> s1; s1 -> h1; h2 -> s1; s1 -> h2; h3 -> s2; s2 -> h3;
edge [capacity="1Gbps"];
s1 -> s3 [src_port=7, dst_port=1]; s3 -> s1 [src_port=1, dst_port=7];
s2 -> s3 [src_port=2, dst_port=2]; s3 -> s2 [src_port=2, dst_port=2];
}
"""
CONTAINERLAB = """name: hall
topology:
  defaults: {kind: nokia_srlinux}
  groups:
    machines: {kind: linux}
  nodes:
    s1:
    s2: {kind: linux, image: "frrouting/frr"}
    s3:
    card: {network-mode: "container:s3"}
    web: {group: machines}
    db: {group: machines}
    mail: {kind: linux}
  links:
    - endpoints: ["web:eth1", "s1:e1-1"]
    - endpoints: ["db:eth1", "s1:e1-2"]
    - endpoints: ["mail:eth1", "s2:eth1"]
    - endpoints: ["s1:e1-7", "s3:e1-1"]
    - endpoints: ["s3:e1-9", "host:out"]
    - type: veth
      endpoints: [{node: s2, interface: eth2}, {node: card, interface: e1-2}]
    - type: dummy
      endpoint: {node: s1, interface: e1-8}
"""
IBNETDISCOVER = """#
# Topology file
#
vendid=0x2c9
switchguid=0x1(1)
Switch\t36 "s1"\t\t# "MF0;leaf-a:SB7800/U1" enhanced port 0 lid 1 lmc 0
[1]\t"H-1"[1](a1) \t\t# "web mlx5_0" lid 5 4xEDR
[2]\t"H-2"[1](a2) \t\t# "db mlx5_0" lid 6 4xEDR
[7]\t"s3"[1][ext 4]\t\t# "spine" lid 3 4xHDR

Switch\t36 "s2"\t\t# "MF0;leaf-b:SB7800/U1" enhanced port 0 lid 2 lmc 0
[1]\t"H-3"[1](a3) \t\t# "mail mlx5_0" lid 7 4xEDR
[2]\t"s3"[2]\t\t# "spine" lid 3 2xEDR

Switch\t41 "s3"\t\t# "spine" base port 0 lid 3 lmc 0
[1][ext 4]\t"s1"[7]\t\t# "MF0;leaf-a:SB7800/U1" lid 1 4xHDR
[2]\t"s2"[2]\t\t# "MF0;leaf-b:SB7800/U1" lid 2 2xEDR
[41]\t"H-9"[1](a9) \t\t# "Mellanox Technologies Aggregation Node" lid 9 4xHDR

Ca\t1 "H-1"\t\t# "web mlx5_0"
[1](a1) \t"s1"[1]\t\t# lid 5 lmc 0 "MF0;leaf-a:SB7800/U1" lid 1 4xEDR

Ca\t1 "H-9"\t\t# "Mellanox Technologies Aggregation Node"
[1](a9) \t"s3"[41]\t\t# lid 9 lmc 0 "spine" lid 3 4xHDR
"""
WITH_ROLES = """A Device,A Role,A Port,Z Device,Z Role,Z Port
web,Server,eno1,s1,Leaf,1
db,Server,eno1,s1,Leaf,2
s2,Leaf,1,mail,Server,eno1
s1,Leaf,7,s3,Spine,1
s2,Leaf,2,s3,Spine,2
"""
TYPED_NODES = {
    "nodes": [
        {"id": name, "type": "host" if "h" in name else "switch"}
        for name in ["h1", "h2", "h3", "s1", "s2", "s3"]
    ],
    "links": [
        dict(zip(("source", "target"), line.split(), strict=True)) for line in P4_TEXT.split("\n")[2:-1]
    ],
}
# The same network in each: two hosts on s1, one on s2 and none on s3. The numbers are the speeds of its two links.
WITH_HOSTS = {
    "p4 text": (P4_TEXT, None, None),
    "p4 json": (json.dumps(P4_JSON, indent=1), 5e5, None),
    "p4-utils": (json.dumps(P4_UTILS), 2e7, 1e7),
    "miniedit": (json.dumps(MINIEDIT, indent=1), 1e8, None),
    "cumulus": (CUMULUS, 2.5e10, None),
    "yates": (YATES, 1e9, 1e9),
    "containerlab": (CONTAINERLAB, None, None),
    "ibnetdiscover": (IBNETDISCOVER, 2e11, 5e10),
    "roles": (WITH_ROLES, None, None),
    "typed nodes": (json.dumps(TYPED_NODES), None, None),
}
FILES |= {
    kind: (text, [("s1", "s3", first), ("s2", "s3", second)])
    for kind, (text, first, second) in WITH_HOSTS.items()
}

YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
<node id="row" yfiles.foldertype="group"><graph><node id="a"/>
<node id="closed" yfiles.foldertype="folder"><graph><node id="b"/></graph></node>
<edge source="a" target="b"/></graph></node>
<node id="c"/><edge source="b" target="c"/></graph></graphml>
"""
NETBOX = """side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name,type,label
a,dcim.interface,1,b,dcim.interface,1,cat6,W1
b,dcim.interface,2,c,dcim.interface,1,cat6,W2
"""


def _termination(device, port):
    return [{"object_type": "dcim.interface", "object": {"device": {"name": device}, "name": port}}]


NETBOX_JSON = {
    "results": [
        {"a_terminations": _termination(one, "1"), "b_terminations": _termination(other, "2")}
        for one, other in ("ab", "bc")
    ]
}
# A line of three switches.
LETTERS = {
    "yed groups": YED,
    "netbox": NETBOX,
    "netbox table": "ID,Label,Termination A,Termination B,Device A,Device B,Status\n7,,1,1,a,b,Up\n8,,2,1,b,c,Up\n",
    "netbox 2": "ID,Side A,Termination A,Side B,Termination B\n7,a,1,b,1\n8,b,2,c,1\n",
    "netbox json": json.dumps(NETBOX_JSON),
    "strict dot": 'strict graph { a -- b -- "c"; b -- a }',
    "titles": "Cables of hall 2\nas of May\nchecked\nfrom;to\na;b\nb;c\n",
    "title like a header": "Links from rack to rack\nsource target\na b\nb c\n",
    "title of two words": "Hall two\nsource target\na b\nb c\n",
    "labelled matrix": ",a,b,c\na,,1,\nb,1,,1\nc,,1,\n",
    "matrix with a header": "a b c\n0 1 0\n1 0 1\n0 1 0\n",
}
NUMBERS = {
    "matrix": "0 1 0\n1 0 1\n0 1 0\n",
    "half a matrix": "3\n0,1,0\n0,0,1\n0,0,0\n",
    "json matrix": "[[0, 1, 0], [1, 0, 1], [0, 1, 0]]",
    "count": "3\n0 1\n1 2\n",
    "counts on two lines": "3\n2\n0 1\n1 2\n",
    "named counts": "nodes 3\nlinks 2\n0 1\n1 2\n",
    "counts above a header": "Nodes: 3\tLinks: 4\nIndex\tSource\tDestination\n0\t0\t1\n1\t1\t0\n2\t1\t2\n3\t2\t1\n",
    "counts below a header": "source target cost delay\n3 2\n0 1 5 1\n1 2 5 1\n",
    "inet": "3 2\n0 10 10\n1 20 10\n2 30 10\n0 1 10\n1 2 10\n",
}
FILES |= {kind: (text, [("a", "b", None), ("b", "c", None)]) for kind, text in LETTERS.items()}
FILES |= {kind: (text, [("0", "1", None), ("1", "2", None)]) for kind, text in NUMBERS.items()}
FILES |= {
    "powertcp": ("3 1 1 2\n1\n0 1 1000.0 1us 0\n1 2 2000 1us 0\n", [("0", "1", 1000), ("1", "2", 2000)]),
    "simai": (HPCC.replace("3 1 2", "3 2 0 1 2 H100"), FILES["hpcc"][1]),
    "rocketfuel": ("Oslo,+Norway1 Bern2\nBern2 Oslo,+Norway1\n", [("Bern2", "Oslo,+Norway1", None)]),
    "commas in names": ("a,x b,y\nb,y c,z\n", [("a,x", "b,y", None), ("b,y", "c,z", None)]),
}


def cables(design):
    network = design.network
    speeds = [None] * len(network.links) if network.capacities is None else network.capacities.tolist()
    ends = [sorted(network.labels[end] for end in link) for link in network.links.tolist()]
    return sorted(((*pair, s if s == s else None) for pair, s in zip(ends, speeds, strict=True)), key=str)

"""Random hierarchical netlists with awkward names, and the flat circuit that each stands for."""

import random
from collections import defaultdict

_AWKWARD = r"""a b n1 a[0] a[1] a.b a/x \\ $x x$y 0day wire module logic and // /* */ (* *) `tick
"q ; , ( ) { } %s %d 1'b0 ../up partition_a top top_partition0 top_partition0_inst empty é^"""
NAMES = _AWKWARD.split()
CELLS = {"INV": {"A": 1, "Y": 1}, "odd/cell%": {"A[0]": 1, "bus": 3, "input": 1}, "FILL": {}}


class RandomDesign:
    def __init__(self, seed, *, in_generate=False):
        self.random, self._in_generate = random.Random(seed), in_generate
        self.modules, texts = {}, []
        for name in [*self.random.sample(NAMES[:-5], self.random.randint(0, 3)), "top"]:
            texts.append(self._module(name))
        self.random.shuffle(texts)
        self.text = "\n".join(texts)

    def circuit(self):
        """The same description as ``support.circuit``, from a plain walk of the hierarchy."""
        cells, joins = {}, []
        self._expand("top", "", cells, joins)
        for name, bits in self.modules["top"]["ports"].items():
            joins += [(f"{name}.{place}", ("", *bit)) for place, bit in enumerate(bits)]
        leader = {}

        def find(node):
            return find(leader[node]) if leader.setdefault(node, node) != node else node

        for first, second in joins:
            leader[find(first)] = find(second)
        nets = defaultdict(set)
        for node in leader:
            if isinstance(node, str):
                nets[find(node)].add(node)
        return cells, {frozenset(net) for net in nets.values() if net != {"0"}}

    def _expand(self, name, prefix, cells, joins):
        def node(bit):
            return bit if bit == "0" else (prefix, *bit)

        module = self.modules[name]
        joins += [(node(left), node(right)) for left, right in module["aliases"]]
        for kind, instance, details, connections in module["instances"]:
            path = prefix + instance
            if kind in CELLS:
                cells[path] = (kind, *details)
            else:
                self._expand(kind, path + "/", cells, joins)
            for pin, bits in connections.items():
                for place, bit in enumerate(bits):
                    inner = kind not in CELLS and (
                        path + "/",
                        *self.modules[kind]["ports"][pin][place],
                    )
                    joins.append((inner or f"{path}.{pin}.{place}", node(bit)))

    def _spell(self, name):
        plain = name in ("a", "b", "n1", "x$y", "top", "INV", "A") and self.random.random() < 0.8
        return name if plain else f"\\{name}" + self.random.choice([" ", "\n", "\t", " /* c */ "])

    def _module(self, name):
        pick, spell = self.random, self._spell
        names = pick.sample(NAMES, 14)
        wires, ranges = {}, {}
        for wire in names[:8]:
            left, right = pick.randint(-2, 2), pick.randint(-2, 2)
            step = 1 if right >= left else -1
            is_bus = pick.random() < 0.5
            ranges[wire] = f"[{left}:{right}] " if is_bus else ""
            wires[wire] = [
                (wire, i) for i in (range(left, right + step, step) if is_bus else [None])
            ]
        ports = {wire: wires[wire] for wire in names[: pick.randint(0, 4)]}
        lines = [f"module {spell(name)}({', '.join(map(spell, ports))}); // header"]
        for wire in wires:
            word = pick.choice(["input", "output", "inout"]) if wire in ports else "wire"
            lines.append(f"{word} {ranges[wire]}{spell(wire)};")
        lines += ["generate"] * self._in_generate
        module = {"ports": ports, "aliases": [], "instances": []}
        for _ in range(pick.randint(0, 2)):
            width = pick.randint(1, 2)
            (left, target), (right, value) = self._bits(wires, width, 0), self._bits(wires, width)
            module["aliases"] += zip(left, right, strict=True)
            lines.append(f"assign {target} = {value};")
        for instance in names[8 : pick.randint(9, 14)]:
            lines.append(self._instance(module, instance, wires))
        lines += ["endgenerate"] * self._in_generate
        self.modules[name] = module
        return "\n".join([*lines, "endmodule"])

    def _instance(self, module, name, wires):
        pick, spell = self.random, self._spell
        kind = pick.choice([*CELLS, *self.modules, *self.modules])
        ports = self.modules[kind]["ports"] if kind in self.modules else {}
        pins = CELLS.get(kind) or {port: len(bits) for port, bits in ports.items()}
        parameters = pick.choice(["", '#(.INIT(4\'h8), .MODE("a;b)"))']) if kind in CELLS else ""
        attributes = pick.choice(["", "", '(* keep, src = "x.v; // *)" *)'])
        drawn = {pin: self._bits(wires, w) for pin, w in pins.items() if pick.random() < 0.9}
        texts = {pin: drawn[pin][1] if pin in drawn else "" for pin in pins}
        by_name = [f".{spell(pin)}({text})" for pin, text in texts.items()]
        listed = texts.values() if ports and pick.random() < 0.3 else by_name
        connections = {pin: bits for pin, (bits, _) in drawn.items()}
        module["instances"].append((kind, name, (parameters, attributes), connections))
        return f"{attributes} {spell(kind)} {parameters} {spell(name)}({', '.join(listed)});"

    def _bits(self, wires, width, constants=0.1):
        """Draw ``width`` bits, and an expression for them."""
        bits, parts = [], []
        while len(bits) < width:
            if self.random.random() < constants:
                bits.append("0")
                parts.append("1'b0")
                continue
            name, whole = self.random.choice(list(wires.items()))
            start = self.random.randrange(len(whole))
            part = whole[start : start + self.random.randint(1, width - len(bits))]
            select = ":".join(dict.fromkeys([str(part[0][1]), str(part[-1][1])]))
            parts.append(self._spell(name) + ("" if part == whole else f"[{select}]"))
            bits += part
        return bits, parts[0] if len(parts) == 1 else f"{{{', '.join(parts)}}}"

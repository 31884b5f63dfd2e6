"""A reader of formats 1 and 2, written from docs/format.md alone, to show that the page is enough.

Usage: second_reader.py ARCHIVE

Decodes and checks the whole archive, then prints what it holds as JSON.
"""

import ctypes
import ctypes.util
import functools
import hashlib
import json
import math
import re
import struct
import sys
import zlib
from bisect import bisect_right
from itertools import accumulate
from types import SimpleNamespace

ZSTD = ctypes.CDLL(ctypes.util.find_library("zstd") or "libzstd.so.1")
ZSTD.ZSTD_decompress.restype = ctypes.c_size_t
ZSTD.ZSTD_decompress.argtypes = [ctypes.c_char_p, ctypes.c_size_t] * 2
OUTPUT = ctypes.create_string_buffer(4 * 2**24 + 9 * 1024)
MAGIC = struct.pack("<I", 0x184D2A57)
ROOT, SAMPLES, MANIFEST, BLOCKS, CONTIGS, NAMES, REMOVALS, RENAMES, METADATA = range(1, 10)
WIDE, RNA, FORMAT_2, EDITS, CHAINED, GAPS = 1, 2, 8, 16, 32, 64
BLANKS = bytes(range(33))
COMPLEMENT = bytes(code ^ 2 for code in range(256))
UNPACKED = [bytes(byte >> shift & 3 for shift in (0, 2, 4, 6)) for byte in range(256)]


def unzstd(frame):
    assert frame[4] & 4, "a frame has no checksum"
    size = ZSTD.ZSTD_decompress(OUTPUT, len(OUTPUT), frame, len(frame))
    assert size <= len(OUTPUT), "zstd refuses a frame"
    return ctypes.string_at(OUTPUT, size)


def unzigzag(value):
    return -(value + 1) // 2 if value & 1 else value // 2


class Fields:
    """The content of the frame at `offset`."""

    def __init__(self, data, offset):
        self.data, self.at, self.offset, self.cursor = data, 0, offset, offset

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data), "a field passes the end"
        return self.data[self.at - size : self.at]

    def fixed(self, size):
        return int.from_bytes(self.take(size), "little")

    def number(self):
        byte = self.fixed(1)
        return byte if byte < 128 else byte - 128 + (self.number() << 7)

    def numbers(self, n):
        return [self.number() for _ in range(n)]

    def signeds(self, n):
        return [unzigzag(value) for value in self.numbers(n)]

    def bytes(self):
        return self.take(self.number())

    def text(self):
        return self.bytes().decode()

    def refs(self, n):
        refs = []
        for step, size in zip(self.signeds(n), self.numbers(n)):
            refs.append((self.cursor + step, size, self.take(2)))
            self.cursor += step + size
            assert size <= self.cursor <= self.offset, "a reference is not to an earlier frame"
        return refs


class Coder:
    """The range decoder. A context is named by its arguments."""

    def __init__(self, data):
        self.data, self.contexts, self.range = iter(data[4:]), {}, 0xFFFFFFFF
        self.code = int.from_bytes(data[:4].ljust(4, b"\0"), "big")

    def refill(self):
        while self.range < 1 << 24:
            self.range <<= 8
            self.code = (self.code << 8) + next(self.data, 0) & 0xFFFFFFFF

    def bit(self, *name):
        p, n = self.contexts.get(name, (32768, 0))
        bound, rate = (self.range >> 16) * p, 65536 // (n + 2)
        result = int(self.code >= bound)
        if result:
            self.code -= bound
            self.range -= bound
            p -= p * rate >> 16
        else:
            self.range = bound
            p += (65536 - p) * rate >> 16
        self.contexts[name] = p, min(n + 1, 254)
        self.refill()
        return result

    def tree(self, width, *name):
        node = 1
        for _ in range(width):
            node = 2 * node + self.bit(name, node)
        return node - (1 << width)

    def number(self, *name):
        width = self.tree(5, name, "length")
        top = min(width, 2)
        value = (1 << top) + self.tree(top, name, "top", width)
        width -= top
        while width:
            step = min(width, 8)
            width -= step
            self.range >>= step
            digit, self.code = divmod(self.code, self.range)
            value = (value << step) + digit
            self.refill()
        return value - 1


def apply_edits(coder, count, literals, name_source):
    """The codes of a block that has edits. `name_source` gives a source's codes, or None for itself."""
    out, taken, sources, recent, phase, sparse = bytearray(), 0, [], [], 0, 128

    def copy(n):
        first = origin + direction * len(out)
        low = first if direction == 1 else first - n + 1
        codes = sources[source][low : low + n]
        assert n == 0 or low >= 0 and len(codes) == n, "a copy leaves its source"
        assert n == 0 or sources[source] is not out or low + n <= start, "a copy overtakes itself"
        out.extend(codes if direction == 1 else codes[::-1].translate(COMPLEMENT))

    while len(out) < count:
        n = coder.number("LITERALS")
        out += literals[taken : taken + n]
        taken += n
        if len(out) == count:
            break
        after = int(n > 0)
        if coder.bit("IS_NEAR", after):
            source, direction, origin = recent.pop(coder.tree(3, "RANK"))
            inserted = after and coder.bit("IS_INSERTION")
            origin += direction * (-n if inserted else unzigzag(coder.number("SHIFT", after)))
        else:
            source = len(sources) - coder.number("SOURCE")
            if source == len(sources):
                codes = name_source()
                sources.append(out if codes is None else codes)
            direction = -1 if coder.bit("IS_REVERSE") else 1
            if sources[source] is out:
                position = len(out) - 1 - coder.number("DISTANCE")
            else:
                position = coder.number("POSITION")
            origin = position - direction * len(out)
        recent = [(source, direction, origin)] + recent[:7]
        start = len(out)
        while True:
            level = 5 if sparse >= 128 else 4 if sparse >= 88 else min(3, max(0, sparse - 28) // 12)
            far = level == 5
            gap = 3 * coder.number("GAP", level)
            gap += 2 if coder.bit("IS_TWO", far, phase) else coder.bit("IS_ONE", far, phase)
            ends = coder.bit("IS_END", level, 0 if gap < 6 else 1 if gap < 24 else 2)
            sparse += (16 * gap.bit_length() - sparse) // 4
            phase = 0 if gap % 3 == 2 else (phase + gap + 1) % 3
            copy(gap)
            if ends:
                break
            change = 3 if coder.bit("IS_TRANSITION", phase) else 1 + coder.bit("TRANSVERSION")
            copy(1)
            out[-1] ^= change
        assert len(out) - start >= 8, "a segment is too short"
    assert len(out) == count and (taken + 3) // 4 * 4 == len(literals)
    return bytes(out)


def insert_gaps(coder, bases, count, row):
    before = 8 * row + 1
    g, same = bytearray(before + count + 8), 0
    for start in range(before, before + count, 8):
        one, two, three = (g[start - n * row : start - n * row + 8] for n in (1, 2, 3))
        same = coder.bit("IS_SAME", same, (one == two) + 2 * (two == three))
        if same:
            g[start : start + 8] = one
            continue
        differed = 0
        for i in range(start, min(start + 8, before + count)):
            above = sum(g[i - n * row] > 0 for n in range(2, 9))
            near = tuple(g[i - n] > 0 for n in (row, row + 1, row - 1, 1, 2))
            if coder.bit("IS_GAP", above, differed, near):
                g[i] = b"-."[coder.bit("IS_DOT", g[i - 1] == ord("."), g[i - row] == ord("."))]
            differed |= g[i] != g[i - row]
    g, rest = g[before : before + count], iter(bases)
    assert g.count(0) == len(bases)
    return bytes(gap or next(rest) for gap in g)


def apply_runs_and_case(coder, bases):
    at = 0
    for _ in range(coder.number("TOTAL")):
        start = at + coder.number("RUN_GAP")
        at = start + coder.number("RUN_LENGTH") + 1
        bases[start:at] = bytes([coder.tree(8, "SYMBOL")]) * (at - start)
    changes, at = [], 0
    for i in range(coder.number("TOTAL")):
        changes.append(at + coder.number("CASE_GAP", i % 2))
        at = changes[-1] + 1
    for start, end in zip(changes[::2], changes[1::2] + [len(bases)]):
        bases[start:end] = bytes(base | 32 for base in bases[start:end])
    return bytes(bases)


def lay_out(coder, bases, headers, size, record_ends, is_format_2):
    out, used, end, kind, widest, separator = bytearray(), 0, 0, 0, 0, b"\n"
    headers = iter(headers.split(b"\n"))
    while len(out) < size:
        ended = used == end and used < len(bases)
        if end <= used:
            end = (record_ends + [math.inf])[bisect_right(record_ends, used)]
        left = min(end, len(bases)) - used
        outlook = (2 if ended else int(left < widest)) if is_format_2 else 0
        if coder.bit("IS_HEADER", kind, outlook):
            out += next(headers)
            kind, width, lines = 2, 0, 1
        else:
            fit = (1 if left < widest else 2 * (left == widest)) if is_format_2 else 0
            if coder.bit("IS_WIDEST", kind, fit):
                width = widest
            elif is_format_2 and coder.bit("IS_REST", kind, fit):
                width = left
            else:
                width = coder.number("WIDTH")
            widest = max(widest, width)
            kind = int(width == widest)
            if is_format_2 and coder.bit("IS_ALL", kind):
                lines = left // max(width, 1)
            else:
                lines = coder.number("COUNT", kind) + 1
        if coder.bit("IS_NEW_SEPARATOR", kind):
            length = coder.number("SEPARATOR_LENGTH")
            separator = bytes(coder.tree(8, "SEPARATOR_BYTE") for _ in range(length))
        for _ in range(lines):
            out += bases[used : used + width] + separator
            used += width
    return bytes(out)


def decode_contigs(coder, count):
    """The header text and the lengths of a page of coded contigs."""
    out, length, lengths = bytearray(b"\n"), 0, []
    slots, added, values, starts = {}, [0] * 28, [0] * 29, [0] * 28

    def fresh():
        return SimpleNamespace(next=0, origin=0, width=0, offset=0, contexts={})

    def own(field, read, *arguments):
        """Reads with the field's own contexts."""
        shared, coder.contexts = coder.contexts, field.contexts
        result = read(*arguments)
        coder.contexts = shared
        return result

    def large(field, name):
        value = own(field, coder.number, name)
        return (coder.number("LARGE") << 28) + coder.number("LARGE") if value == 1 << 28 else value

    def signed(field, name):
        value = large(field, name)
        return -value if value and own(field, coder.bit, name, "sign") else value

    def spell(distance):
        start, step = len(out), 3
        while len(out) == start or out[-1] != 10:
            step = coder.tree(2, "STEP", step)
            if step == 3:
                break
            if step == 0:
                last = out[-1:]
                out.append(coder.tree(8, "LITERAL", last.isdigit(), last.isupper(), last.islower()))
                continue
            if step == 1:
                distance = coder.number("DISTANCE") + 1
            for _ in range(coder.number("COPIED" if step == 1 else "RESUMED") + 1):
                out.append(out[-distance])
        text = bytes(out[start:])
        del out[start:]
        return text

    def choose(f, p):
        if not added[p] or own(f, coder.bit, "OTHER_FIELD"):
            if not added[p] or own(f, coder.bit, "NEW_FIELD"):
                g = SimpleNamespace(**vars(slots[p, f.next] if added[p] else fresh()))
                g.contexts, g.text = dict(g.contexts), spell(len(out) - starts[p])
                f.next = added[p] % 64
                slots[p, f.next] = g
                added[p] += 1
            else:
                f.next = own(f, coder.tree, 6, "SLOT")
        starts[p] = len(out)

    page, root, relative = fresh(), fresh(), coder.bit("RELATIVE")
    for row in range(count):
        length = length + signed(page, "LENGTHS") if relative else large(page, "LENGTHS")
        lengths.append(length)
        f, irregular = root, row == 0 or coder.bit("IRREGULAR")
        for p in range(28):
            if irregular:
                choose(f, p)
            f = slots[p, f.next]
            out += f.text
            if f.text.endswith(b"\n"):
                break
            if irregular and own(f, coder.bit, "OTHER_NUMBER"):
                if own(f, coder.bit, "OTHER_FORM"):
                    f.origin, f.width = coder.tree(5, "ORIGIN"), coder.tree(4, "WIDTH")
                f.offset = signed(f, "OFFSET")
            origins = [0, length, values[p - 1] + length, values[p - 1] + 3 * length] + values
            values[p] = (origins[f.origin] + f.offset) % 2**32
            out += b"%0*d" % (f.width, values[p])
    return bytes(out[1:]), lengths


def frame_size(data, at):
    """The size of the zstd or skippable frame at `at`, by its headers."""
    if data[at + 1 : at + 4] == MAGIC[1:]:
        return 8 + int.from_bytes(data[at + 4 : at + 8], "little")
    assert data[at : at + 4] == b"\x28\xb5\x2f\xfd", "no frame begins here"
    is_single = data[at + 4] >> 5 & 1
    end, header = at + 6 - is_single + (is_single, 2, 4, 8)[data[at + 4] >> 6], 0
    while not header & 1:
        header = int.from_bytes(data[end : end + 3], "little")
        end += 3 + (1 if header >> 1 & 3 == 1 else header >> 3)
    return end + 4 - at


def times(a, b):
    """A product in GF(256)."""
    return 0 if b == 0 else (a if b & 1 else 0) ^ times(a << 1 ^ (0x11D if a & 128 else 0), b >> 1)


@functools.cache
def division_by(divisor):
    return bytes.maketrans(bytes(times(n, divisor) for n in range(256)), bytes(range(256)))


def check_parity(data, offset, size):
    """Works a parity frame out again from the bytes around it, and tells how many it protects."""
    k, m, s, before, after = struct.unpack_from("<BBIII", data, offset + 17)
    protected = data[offset - before : offset] + data[offset + size : offset + size + after]
    shards = [protected[j * s : j * s + s].ljust(s, b"\0") for j in range(k)]
    for i in range(m):
        total = 0
        for j in range(k):
            total ^= int.from_bytes(shards[j].translate(division_by((k + i) ^ j)), "little")
        shards.append(total.to_bytes(s, "little"))

    def label(which):
        fields = b"GSPARITY" + struct.pack("<BBBIII", which, k, m, s, before, after)
        fields += struct.pack(f"<{k + m}I", *map(zlib.crc32, shards))
        return fields + struct.pack("<I", zlib.crc32(fields))

    assert data[offset + 8 : offset + size] == label(0) + b"".join(shards[k:]) + label(1)
    return before + after


def scan(data, state, reading):
    """The bases of a block in the text codec, and the scan state at its end."""
    if reading > 1:
        units = struct.unpack_from("<>"[reading - 2] + f"{len(data) // 2}H", data)
        data = "".join(map(chr, units)).encode("utf-8", "surrogatepass")
    bases, above, state = [], state & 4, state & 3
    for i, line in enumerate(re.split(b"[\r\n]", data)):
        if i or state == 0:
            line = line.lstrip(b"\xef\xbb\xbf")
            state = {b"": 0, b">": 2, b";": 3}.get(line[:1], 3 if above else 1)
        if state == 2:
            above = 0
        if state == 1:
            bases.append(line.translate(None, BLANKS))
    return b"".join(bases), state + above


def name_of(header):
    name = re.match(rb">[\0- ]*([^\0- ]*)", header)[1]
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("latin-1")


def hash_of(name):
    h = 0x811C9DC5
    for (unit,) in struct.iter_unpack("<H", name.encode("utf-16-le")):
        h = (h ^ unit) * 0x01000193 & 0xFFFFFFFF
    return (h ^ h >> 16) * 0x85EBCA6B & 0xFFFFFFFF


# Each of these gives a page's rows. A row is its name, its share of the totals, and the rest.


def sample_rows(fields, total):
    rows, n = [], total[0]
    for ref, size, contigs, bases, _ in zip(fields.refs(n), *(fields.numbers(n) for _ in range(4))):
        flags, name, file = fields.number(), fields.text(), fields.text()
        rows.append((name, (bases, contigs, size), ref, flags, name + file if flags & 8 else file))
    metadata = iter(fields.refs(sum(row[3] >> 7 for row in rows)))
    return [(*row, next(metadata) if row[3] >> 7 else None) for row in rows]


def block_rows(fields, total):
    n = total[0]
    refs, sizes, bases = fields.refs(n), fields.signeds(n), fields.signeds(n)
    totals = zip(accumulate(bases), fields.numbers(n), accumulate(sizes))
    return list(zip([None] * n, totals, refs, fields.numbers(n)))


def contig_rows(fields, total):
    n, text = total[0], fields.bytes()
    if n and not text:
        text, lengths = decode_contigs(Coder(fields.bytes()), n)
    else:
        lengths = fields.numbers(n)
    headers, digests = text.split(b"\n"), fields.number()
    assert headers[n:] == [b""]
    return [
        (name_of(header), (length, len(header) + 1), header + b"\n", fields.take(40 * digests))
        for header, length in zip(headers, lengths)
    ]


class Archive:
    def __init__(self, data):
        self.data, self.source_kinds = data, set()
        size, _, frames, descriptor, magic = struct.unpack("<IIIBI", data[-17:])
        assert (descriptor, magic) == (0, 0x8F92EAB1) and data[:16] == MAGIC + b"\10\0\0\0genoseek"
        entries = len(data) - 9 - 8 * frames
        offset = entries - 8 - size
        self.root = root = self.page((offset, size, data[offset + size - 2 : offset + size]), ROOT)
        version = root.number()
        assert version in (1, 2) and root.numbers(2) == [offset, frames - 1]
        assert root.fixed(4) == zlib.crc32(data[entries:-17]), "the seek table fails its CRC"
        self.version = version
        end, _, self.parity, self.unprotected = root.numbers(4) if version == 2 else [0] * 4
        assert not self.parity or data[offset - end + 8 :].startswith(b"GSPARITY")
        self.frames, at = [], 0
        for size, _ in struct.iter_unpack("<II", data[entries:-9]):
            assert size == frame_size(data, at), "the seek table misplaces a frame"
            self.frames.append((at, size, data[at + size - 2 : at + size]))
            at += size

    def frame(self, ref):
        offset, size, check = ref
        frame = self.data[offset : offset + size]
        assert frame[-2:] == check, "a reference fails its check"
        return frame

    def page(self, ref, kind=None):
        frame = self.frame(ref)
        assert frame[:8] == MAGIC + struct.pack("<I", len(frame) - 8)
        fields = Fields(unzstd(frame[8:]), ref[0])
        fields.kind = fields.number()
        assert kind in (None, fields.kind)
        return fields

    @functools.cache
    def bucket(self, ref):
        fields = self.page(ref, NAMES)
        n = fields.number()
        return set(zip(accumulate(fields.numbers(n)), fields.numbers(n)))

    def table(self, fields, kind, width, read_rows):
        """Reads a directory: its rows, and how many of them a name index was seen to list."""
        refs = fields.refs(fields.number())
        totals = [fields.numbers(width) for _ in range(len(refs) + 1)]
        indexes = []
        for _ in range(fields.number()):
            covered, key_bits, bucket_bits = fields.numbers(3)
            buckets = fields.refs(1 << bucket_bits)
            indexes += [(page, key_bits, bucket_bits, buckets) for page in range(covered)]
        parts = [self.page(ref, kind) for ref in refs] + [Fields(fields.bytes(), fields.offset)]
        pages = [read_rows(part, total) for part, total in zip(parts, totals)]
        for rows, total in zip(pages, totals):
            assert [sum(row[1][i] for row in rows) for i in range(width - 1)] == total[1:]
        found = 0
        for rows, (page, key_bits, bucket_bits, buckets) in zip(pages, indexes):
            for name, *_ in rows:
                h = hash_of(name)
                bucket = self.bucket(buckets[h >> 32 - bucket_bits])
                assert (h >> 32 - key_bits, page) in bucket, f"the name index lacks {name}"
                found += 1
        return [row for rows in pages for row in rows], found

    @functools.cache
    def dna(self, ref):
        """The fields of a dna frame."""
        fields = Fields(unzstd(self.frame(ref)), ref[0])
        flags = fields.number()
        block = SimpleNamespace(flags=flags, run=None, place=0, check=0, listed=[], edits=None)
        block.crcs = fields.fixed(4), fields.fixed(4)
        block.count = block.stored = fields.number()
        if flags & GAPS:
            block.stored, block.row, block.gaps = fields.number(), fields.number(), fields.bytes()
        block.layout = fields.bytes()
        if flags & CHAINED:
            block.run, block.place = ref[0] - fields.number(), fields.number()
            block.check = fields.fixed(2)
        if flags & EDITS or not flags & FORMAT_2:
            refs = fields.refs(fields.number())
            whole = fields.fixed((len(refs) + 7) // 8)
            block.listed = [(source, whole >> i & 1) for i, source in enumerate(refs)]
            if refs or flags & EDITS:
                block.edits = fields.bytes()
        block.literals = b"".join(UNPACKED[byte] for byte in fields.data[fields.at :])
        return block

    def data_frames(self, start, end):
        """The references to the data frames of a run that come before `end`."""
        refs = []
        while start < end:
            size = frame_size(self.data, start)
            if self.data[start] == 0x28:
                refs.append((start, size, self.data[start + size - 2 : start + size]))
            start += size
        return refs

    @functools.cache
    def codes(self, ref):
        """A block's codes after step 1, and its depth, in which copies from itself do not count."""
        block = self.dna(ref)
        count = block.stored * (4 if block.flags & WIDE else 1)
        if block.edits is None:
            assert len(block.literals) == (count + 3) // 4 * 4
            return block.literals[:count], 0
        run = self.data_frames(block.run, ref[0]) if block.flags & CHAINED else []
        assert len(run) == block.place, "a block is not at its place in its run"
        coder, listed, check, depth = Coder(block.edits), iter(block.listed), 0, 0

        def name_source():
            nonlocal check, depth
            if block.flags & FORMAT_2 and coder.bit("IS_ITSELF"):
                self.source_kinds.add("itself")
                return None
            if block.place > 0 and coder.bit("IS_IN_RUN"):
                is_late = coder.bit("IS_LATE")
                number = coder.number("FRAME", is_late)
                source, whole = run[block.place - 1 - number if is_late else number], True
                check = (31 * check + int.from_bytes(source[2], "little")) % 65536
                assert self.dna(source).run in (None, block.run), "a source is of another run"
                self.source_kinds.add("numbered")
            else:
                source, whole = next(listed)
                other = self.dna(source)
                is_shallow = other.run is None and not any(whole for _, whole in other.listed)
                assert is_shallow or not whole, "a whole listed source is not shallow"
                self.source_kinds.add("listed whole" if whole else "listed literals")
            assert not (self.dna(source).flags ^ block.flags) & WIDE
            codes, below = self.codes(source) if whole else (self.dna(source).literals, 0)
            depth = max(depth, below)
            return codes

        codes = apply_edits(coder, count, block.literals, name_source)
        assert check == block.check, "a block fails the check of its numbered sources"
        return codes, depth + 1

    def dna_block(self, ref, headers, size, record_ends):
        """A block's original bytes, bases and depth."""
        block, (codes, depth) = self.dna(ref), self.codes(ref)
        if block.flags & WIDE:
            stored = (a | b << 2 | c << 4 | d << 6 for a, b, c, d in zip(*[iter(codes)] * 4))
        else:
            letters = b"ACUG" if block.flags & RNA else b"ACTG"
            stored = codes.translate(bytes.maketrans(b"\0\1\2\3", letters))
        coder = Coder(block.layout)
        bases = apply_runs_and_case(coder, bytearray(stored))
        if block.flags & GAPS:
            bases = insert_gaps(Coder(block.gaps), bases, block.count, block.row)
        data = lay_out(coder, bases, headers, size, record_ends, block.flags & FORMAT_2)
        assert (zlib.crc32(data), zlib.crc32(bases)) == block.crcs, "a block fails a CRC"
        return data, bases, depth

    @functools.cache
    def change(self, ref):
        """What a page of changes says of each manifest that it names."""
        page = self.page(ref)
        refs = page.refs(page.number())
        if page.kind == RENAMES:
            return {ref: (page.text(), page.text()) for ref in refs}
        values = {ref: {} for ref in refs}
        for _ in range(page.number() if page.kind == METADATA else 0):
            key = page.text()
            for ref in refs:
                values[ref].update({key: value} if (value := page.text()) else {})
        return values

    def rebuild(self):
        """The samples by the body alone: the name, file name and metadata for each manifest."""
        samples = {}
        for ref in self.frames:
            if not self.frame(ref).startswith(MAGIC) or self.frame(ref)[8] != 0x28:
                continue
            page = self.page(ref)
            if page.kind == MANIFEST:
                name = page.text()
                self.table(page, BLOCKS, 4, block_rows)
                self.table(page, CONTIGS, 3, contig_rows)
                if page.at == len(page.data):
                    return None  # A manifest of format 1 needs an old root for its file name.
                flags, file = page.number(), page.text()
                samples[ref] = [name, name + file if flags & 8 else file, {}]
            for manifest, value in self.change(ref).items() if page.kind >= REMOVALS else ():
                if page.kind == REMOVALS:
                    samples.pop(manifest, None)
                elif page.kind == RENAMES:
                    samples[manifest][:2] = value
                else:
                    samples[manifest][2] = value
        return list(samples.values())

    def check_parity(self):
        """Checks each parity frame, and tells how many bytes they protect."""
        frames = [ref[:2] for ref in self.frames if self.frame(ref).startswith(b"GSPARITY", 8)]
        return sum(check_parity(self.data, *frame) for frame in frames)

    def sample(self, name, totals, ref, flags, file_name, metadata):
        metadata = self.change(metadata)[ref] if metadata else {}
        manifest = self.page(ref, MANIFEST)
        manifest.bytes()  # The name that it was packed under.
        blocks, _ = self.table(manifest, BLOCKS, 4, block_rows)
        contigs, found = self.table(manifest, CONTIGS, 3, contig_rows)
        headers = Fields(b"".join(row[2] for row in contigs), 0)
        original, bases, deepest, state = bytearray(), bytearray(), 0, 4
        ends = list(accumulate(row[1][0] for row in contigs))
        for _, (count, share, size), ref, mark in blocks:
            if flags & 4:
                record_ends = [end - len(bases) for end in ends]
                data, more, depth = self.dna_block(ref, headers.take(share), size, record_ends)
                assert mark == (depth > 0) * (3 if self.dna(ref).flags & WIDE else 1)
                deepest = max(deepest, depth)
            else:
                data, more = unzstd(self.frame(ref)), b""
                if flags & 3:
                    assert mark == state, "a block starts in another state than the last ended in"
                    more, state = scan(data, mark, flags & 3)
            assert (len(data), len(more)) == (size, count)
            original += data
            bases += more
        assert (len(bases), len(contigs), len(original)) == totals
        listed, rest = [], Fields(bases, 0)
        for contig, (length, _), _, digests in contigs:
            sequence = rest.take(length)
            upper = sequence.upper().translate(None, bytes(range(127, 256)))
            wanted = hashlib.md5(upper).digest() + hashlib.sha512(upper).digest()[:24]
            assert digests in (b"", wanted), "a contig fails its digests"
            listed.append((contig, sequence.decode("latin-1")))
        return {
            "name": name,
            "fileName": file_name,
            "metadata": metadata,
            "md5": hashlib.md5(original).hexdigest(),
            "depth": deepest,
            "found": found,
            "contigs": listed,
        }


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        archive = Archive(file.read())
    rows, found = archive.table(archive.root, SAMPLES, 4, sample_rows)
    removed = archive.table(archive.root, SAMPLES, 4, sample_rows)[0] if archive.version > 1 else []
    samples = [archive.sample(*row) for row in rows]
    for sample in samples[:found]:
        sample["found"] += 1
    listed = [[sample["name"], sample["fileName"], sample["metadata"]] for sample in samples]
    assert archive.rebuild() in (None, listed), "the body and the root list other samples"
    report = {
        "samples": samples,
        "removed": [archive.sample(*row)["name"] for row in removed],
        "protected": archive.check_parity(),
        "sources": sorted(archive.source_kinds),
    }
    print(json.dumps(report))

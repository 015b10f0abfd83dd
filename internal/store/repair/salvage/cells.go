package salvage

import "math"

// The kinds of page in a b-tree.
const (
	indexInterior = 2
	tableInterior = 5
	indexLeaf     = 10
	tableLeaf     = 13
)

// maxRecord is far above the largest row, which is a file that waits to be handed over.
const maxRecord = 64 << 20

// Row is a record. Each of its values is nil, an int64, a float64, a string or a []byte.
type Row struct {
	ID     int64 // in a table with row ids
	Values []any
}

// node is what can be read of one page of a b-tree.
type node struct {
	hasIDs   bool
	rows     []Row
	children []uint32
	whole    bool
}

// node returns false if the page is no part of a b-tree.
func (f *File) node(number uint32) (n node, ok bool) {
	page, start := f.page(number), 0
	if page == nil {
		return n, false
	}
	if number == 1 {
		start = headerSize
	}
	kind, pointers := page[start], start+8
	switch kind {
	case indexInterior, tableInterior:
		n.children, pointers = []uint32{big.Uint32(page[pointers:])}, pointers+4
	case indexLeaf, tableLeaf:
	default:
		return n, false
	}
	n.hasIDs, n.whole = kind == tableInterior || kind == tableLeaf, true
	end := pointers + 2*int(big.Uint16(page[start+3:]))
	if end > pageSize {
		return n, false
	}
	for ; pointers < end; pointers += 2 {
		offset := int(big.Uint16(page[pointers:]))
		if offset < end || offset > pageSize-4 {
			n.whole = false
			continue
		}
		cell := page[offset:]
		if kind == indexInterior || kind == tableInterior {
			n.children, cell = append(n.children, big.Uint32(cell)), cell[4:]
		}
		if kind != tableInterior {
			row, ok := f.row(cell, n.hasIDs)
			if n.whole = n.whole && ok; ok {
				n.rows = append(n.rows, row)
			}
		}
	}
	return n, true
}

func (f *File) row(cell []byte, hasID bool) (row Row, ok bool) {
	size, cell := varint(cell)
	maxLocal := int64((pageSize-12)*64/255 - 23)
	if hasID {
		row.ID, cell = varint(cell)
		maxLocal = pageSize - 35
	}
	if size < 1 || size > maxRecord {
		return row, false
	}
	local := size
	if size > maxLocal {
		const minLocal = (pageSize-12)*32/255 - 23
		if local = minLocal + (size-minLocal)%(pageSize-4); local > maxLocal {
			local = minLocal
		}
	}
	if int64(len(cell)) < min(size, local+4) {
		return row, false
	}
	record, next := cell[:local:local], cell[local:]
	for int64(len(record)) < size {
		if next = f.page(big.Uint32(next)); next == nil {
			return row, false
		}
		record = append(record, next[4:min(pageSize, 4+size-int64(len(record)))]...)
	}
	row.Values, ok = decode(record)
	return row, ok
}

// decode accepts a record only if its values fill it exactly.
func decode(record []byte) (values []any, ok bool) {
	headerEnd, rest := varint(record)
	start := int64(len(record) - len(rest))
	if headerEnd <= start || headerEnd > int64(len(record)) {
		return nil, false
	}
	for types, body := record[start:headerEnd], record[headerEnd:]; ; {
		if len(types) == 0 {
			return values, len(body) == 0
		}
		var serial int64
		serial, types = varint(types)
		size := (serial - 12) / 2
		if serial < 0 || serial == 10 || serial == 11 {
			return nil, false
		} else if serial < 10 {
			size = []int64{0, 1, 2, 3, 4, 6, 8, 8, 0, 0}[serial]
		}
		if size > int64(len(body)) {
			return nil, false
		}
		values, body = append(values, value(serial, body[:size])), body[size:]
	}
}

func value(serial int64, data []byte) any {
	switch {
	case serial == 0:
		return nil
	case serial <= 6:
		number := int64(int8(data[0]))
		for _, b := range data[1:] {
			number = number<<8 | int64(b)
		}
		return number
	case serial == 7:
		return math.Float64frombits(big.Uint64(data))
	case serial <= 9:
		return serial - 8
	case serial%2 == 1:
		return string(data)
	default:
		return append([]byte{}, data...)
	}
}

// varint returns -1 for a number that is cut short.
func varint(data []byte) (number int64, rest []byte) {
	for i, b := range data {
		if i == 8 {
			return number<<8 | int64(b), data[9:]
		}
		if number = number<<7 | int64(b&0x7f); b < 0x80 {
			return number, data[i+1:]
		}
	}
	return -1, nil
}

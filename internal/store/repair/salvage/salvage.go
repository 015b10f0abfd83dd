// Package salvage reads rows from the pages of a damaged SQLite database, in the format that
// sqlite.org/fileformat2.html describes. SQLite itself gives up at the first bad page, and reads
// nothing without the header; its own recovery is not part of the library that we use.
package salvage

import "slices"

// Tree is a table or an index.
type Tree struct {
	Name   string
	HasIDs bool           // it is a table with row ids
	Fits   func(Row) bool // tells its rows from those of others, and from rubbish
	Skip   bool           // its rows are not wanted

	// Read sets these.
	Rows   []Row
	Broken bool // rows may be missing
}

// Read fills the trees. It follows each from its root, and then gives each page that nothing
// has led to, to the one broken tree that it fits. It relies on secure_delete, which
// leaves no deleted rows on free pages.
func (f *File) Read(trees []*Tree) {
	taken := map[uint32]bool{}
	schema := &Tree{HasIDs: true, Fits: isSchemaRow}
	f.walk(schema, 1, taken)
	f.adopt([]*Tree{schema}, taken)

	roots := map[string]uint32{}
	for _, row := range schema.Rows {
		roots[row.Values[1].(string)] = uint32(row.Values[3].(int64))
	}
	for _, tree := range trees {
		f.walk(tree, roots[tree.Name], taken)
	}
	f.adopt(trees, taken)
}

// isSchemaRow knows type, name, table, root page and SQL.
func isSchemaRow(row Row) bool {
	if len(row.Values) != 5 {
		return false
	}
	kind, _ := row.Values[0].(string)
	_, named := row.Values[1].(string)
	_, rooted := row.Values[3].(int64)
	return named && rooted && slices.Contains([]string{"table", "index", "trigger", "view"}, kind)
}

// maxDepth is SQLite's own limit.
const maxDepth = 20

func (f *File) walk(tree *Tree, root uint32, taken map[uint32]bool) {
	seen := map[uint32]bool{}
	var visit func(number uint32, depth int)
	visit = func(number uint32, depth int) {
		n, ok := f.node(number)
		if !ok || seen[number] || depth > maxDepth || n.hasIDs != tree.HasIDs {
			tree.Broken = true
			return
		}
		seen[number] = true
		count := len(n.rows)
		n.rows = slices.DeleteFunc(n.rows, func(row Row) bool { return !tree.Fits(row) })
		tree.Broken = tree.Broken || !n.whole || len(n.rows) < count
		if len(n.rows) > 0 {
			taken[number] = true
			tree.add(n.rows)
		}
		for _, child := range n.children {
			visit(child, depth+1)
		}
	}
	visit(root, 0)
}

func (f *File) adopt(trees []*Tree, taken map[uint32]bool) {
	broken := slices.DeleteFunc(slices.Clone(trees), func(tree *Tree) bool { return !tree.Broken })
	for number := uint32(1); number <= f.pages && len(broken) > 0; number++ {
		if taken[number] {
			continue
		}
		n, _ := f.node(number)
		owners := slices.DeleteFunc(slices.Clone(broken), func(tree *Tree) bool {
			return tree.HasIDs != n.hasIDs || slices.ContainsFunc(n.rows, func(row Row) bool { return !tree.Fits(row) })
		})
		if len(n.rows) > 0 && len(owners) == 1 {
			taken[number] = true
			owners[0].add(n.rows)
		}
	}
}

func (t *Tree) add(rows []Row) {
	if !t.Skip {
		t.Rows = append(t.Rows, rows...)
	}
}

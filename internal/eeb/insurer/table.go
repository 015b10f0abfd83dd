package insurer

import (
	"cmp"
	_ "embed"
	"slices"
	"strings"

	"eeb-proxy/internal/base/typo"
	"eeb-proxy/internal/eeb/insurer/names"
	"eeb-proxy/vzd"
)

//go:embed statutory.txt
var statutoryText string

//go:embed iks.txt
var iksText string

// table says which insurer a name means, and which of its IKs is the main one.
// It never stands in for the directory, which alone has the address.
var table = addIKs(readTable(statutoryText), iksText)

// statutory is one row of the table.
type statutory struct {
	iks   []string // the main IK first, then the billing, regional and former ones
	names []string // the official one first
	keys  []string // of the names
	words string   // of all keys
	hints []string
}

func readTable(text string) (rows []*statutory) {
	list := func(column string) []string { return strings.FieldsFunc(column, func(r rune) bool { return r == ';' }) }
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		columns := strings.Split(strings.TrimSpace(line), "|")
		row := &statutory{iks: strings.Fields(columns[0]), names: append(columns[1:2:2], list(columns[2])...), hints: list(columns[3])}
		for _, name := range row.names {
			row.keys = append(row.keys, key(name))
		}
		row.words = strings.Join(row.keys, " ")
		rows = append(rows, row)
	}
	return rows
}

func addIKs(rows []*statutory, text string) []*statutory {
	for line := range strings.Lines(text) {
		if columns := strings.Split(line, "|"); !strings.HasPrefix(line, "#") {
			row := rows[slices.IndexFunc(rows, func(row *statutory) bool { return row.iks[0] == columns[0] })]
			others := slices.DeleteFunc(strings.Fields(columns[2]), func(ik string) bool { return slices.Contains(row.iks, ik) })
			row.iks = append(row.iks, others...)
		}
	}
	return rows
}

// ownerOf returns the insurer that an IK belongs to, or nil.
func ownerOf(ik string) *statutory {
	return only(func(row *statutory) bool { return slices.Contains(row.iks, ik) })
}

// mayBeCalled reports whether name is one of the row's hints, such as that of an insurer that merged into it.
func (s *statutory) mayBeCalled(name string) bool {
	return slices.ContainsFunc(s.hints, func(hint string) bool {
		return names.Equal(withoutWords(key(hint), "bkk"), withoutWords(key(name), "bkk"))
	})
}

// lookUp returns the one insurer that a name can mean, or nil. The name must hold one of
// that insurer's names in full, and no word that is in none of them. So "TK Techniker" is
// found, but "BKK Bayern" is not the BKK Akzo Nobel Bayern. The word BKK may be left out,
// unless the rest is a private insurer's name.
func lookUp(name string) *statutory {
	typed, needsBKK := key(name), isPrivate(name)
	return only(func(row *statutory) bool {
		return names.Contains(row.words, typed) && slices.ContainsFunc(row.keys, func(known string) bool {
			return names.Contains(typed, known) || !needsBKK && names.Contains(typed, withoutWords(known, "bkk"))
		})
	})
}

// rowOf returns the row for an entry of the directory, or nil.
func rowOf(entry vzd.Insurer) *statutory {
	return cmp.Or(lookUp(entry.Name), only(func(row *statutory) bool { return row.ikAmong(entry.IKs) != "" }))
}

func only(matches func(*statutory) bool) (found *statutory) {
	for _, row := range table {
		if matches(row) {
			if found != nil {
				return nil
			}
			found = row
		}
	}
	return found
}

// ikAmong returns the first of the row's IKs that is listed, or "".
func (s *statutory) ikAmong(listed []string) string {
	if i := slices.IndexFunc(s.iks, func(ik string) bool { return slices.Contains(listed, ik) }); i >= 0 {
		return s.iks[i]
	}
	return ""
}

// AreDifferent reports whether two IKs are known to belong to different insurers.
func AreDifferent(ik, other string) bool {
	a, b := ownerOf(ik), ownerOf(other)
	return a != nil && b != nil && a != b
}

// mainIK returns an entry's only IK, or the one that the table puts first, else "".
// The directory does not mark it.
func mainIK(entry vzd.Insurer) string {
	if len(entry.IKs) == 1 {
		return entry.IKs[0]
	}
	if row := rowOf(entry); row != nil {
		return row.ikAmong(entry.IKs)
	}
	return ""
}

// nearest returns the official names that are most like name.
func nearest(name string) (found []string) {
	typed, best := strings.Fields(key(name)), 0
	for _, row := range table {
		likeness := 0
		for _, known := range slices.Concat(row.names, row.hints) {
			likeness = max(likeness, likenessOf(typed, strings.Fields(key(known))))
		}
		if likeness > best {
			found, best = nil, likeness
		}
		if likeness == best && best > 0 {
			found = append(found, row.names[0])
		}
	}
	return found
}

// likenessOf counts the letters of the typed words that are in the known name, or nearly so.
// Most insurers are a BKK, so that word counts only beside others.
func likenessOf(typed, known []string) (letters int) {
	const lettersPerSlip = 4
	for _, word := range typed {
		slips := len(word)
		for _, other := range known {
			slips = min(slips, typo.Distance(word, other))
		}
		if slips <= (len(word)+1)/lettersPerSlip {
			letters += len(word) - slips
		}
	}
	if slices.Contains(typed, "bkk") && letters <= len("bkk") {
		return 0
	}
	return letters
}

package vzd

import (
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/insurer/names"
)

// group holds the entries of one insurer, in the directory's order.
type group []entry

// groupEntries puts an entry into a group only if it agrees with every member,
// so that a vague entry cannot join two insurers into one.
func groupEntries(entries []entry) []group {
	var groups []group
	for _, e := range entries {
		differs := func(member entry) bool { return !sameInsurer(member, e) }
		if i := slices.IndexFunc(groups, func(g group) bool { return !slices.ContainsFunc(g, differs) }); i >= 0 {
			groups[i] = append(groups[i], e)
		} else {
			groups = append(groups, group{e})
		}
	}
	return groups
}

// sameInsurer wants two of IK, name and address to agree. One alone proves
// little: insurers share service providers, and IKs are not unique.
func sameInsurer(a, b entry) bool {
	sharedAddress := overlap(a.Addresses, b.Addresses)
	if overlap(a.IKs, b.IKs) {
		return sharedAddress || names.Contains(a.Name, b.Name) || names.Contains(b.Name, a.Name)
	}
	return sharedAddress && names.Equal(a.Name, b.Name)
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(s string) bool { return containsFold(b, s) })
}

func (g group) hasAddress() bool {
	return g.insurer().Address != ""
}

func (g group) named(name string, match func(have, want string) bool) bool {
	return slices.ContainsFunc(g, func(e entry) bool { return match(e.Name, name) })
}

// insurer is the entry with the best address, plus the IKs and addresses of the
// others.
func (g group) insurer() Insurer {
	usable := preferring(g, func(e entry) bool { return e.Address != "" })
	best := clone(preferring(usable, func(e entry) bool { return e.taggedForEEB })[0].Insurer)
	for _, e := range g {
		best.IKs = appendNew(best.IKs, e.IKs...)
		best.Addresses = appendNew(best.Addresses, e.Addresses...)
	}
	return best
}

// preferring returns the items that are good, or all if none is.
func preferring[T any](items []T, good func(T) bool) []T {
	if !slices.ContainsFunc(items, good) {
		return items
	}
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !good(item) })
}

// single returns the only insurer, or the error that says why there is none.
func single(groups []group, truncated bool) (Insurer, error) {
	var found []Insurer
	for _, g := range groups {
		found = append(found, g.insurer())
	}
	switch {
	case truncated || len(found) > 1:
		slices.SortStableFunc(found, func(a, b Insurer) int {
			return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
		})
		return Insurer{}, &AmbiguousError{Candidates: found, Truncated: truncated}
	case len(found) == 0:
		return Insurer{}, ErrNotFound
	case found[0].Address == "":
		return found[0], ErrNoAddress
	}
	return found[0], nil
}

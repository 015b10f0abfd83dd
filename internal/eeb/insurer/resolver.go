// Package insurer turns what staff call an insurer into its IK and KIM address.
package insurer

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/insurer/names"
	"eeb-proxy/vzd"
)

var ikPattern = regexp.MustCompile(`^[0-9]{9}$`)

// Directory finds insurers, with the errors of [vzd.Client].
type Directory interface {
	ByIK(ctx context.Context, ik string) (vzd.Insurer, error)
	ByAnyIK(ctx context.Context, iks ...string) (vzd.Insurer, error)
	ByName(ctx context.Context, name string) (vzd.Insurer, error)
}

// Match is the insurer that a request goes to.
type Match struct {
	IK, Name  string
	Address   string   // takes the request
	Addresses []string // all of the insurer's
	IKs       []string // all that its entry lists
}

// Resolver finds insurers. It is safe for concurrent use.
type Resolver struct {
	dir Directory
	// aliases holds the configured targets under names.Key. Aliases that
	// differ only in spelling share a key, so there can be several.
	aliases map[string][]string
}

// NewResolver returns a resolver over dir. aliases maps a practice's own names
// to an IK or to a name; they come before the built-in ones.
func NewResolver(dir Directory, aliases map[string]string) *Resolver {
	r := &Resolver{dir: dir, aliases: map[string][]string{}}
	for alias, target := range aliases {
		if digits := strings.Join(strings.Fields(target), ""); ikPattern.MatchString(digits) {
			target = digits
		}
		if key := names.Key(alias); key != "" && !slices.Contains(r.aliases[key], target) {
			r.aliases[key] = append(r.aliases[key], target)
		}
	}
	return r
}

// KnownIK returns the IK that a configured alias gives for name. It does not
// ask the directory.
func (r *Resolver) KnownIK(name string) (string, bool) {
	if targets := r.aliases[names.Key(name)]; len(targets) == 1 && ikPattern.MatchString(targets[0]) {
		return targets[0], true
	}
	return "", false
}

// Resolve finds the insurer by ik, by name, or by both, which must then agree.
// What staff can mend is a [*Problem]; any other error is an outage.
func (r *Resolver) Resolve(ctx context.Context, ik, name string) (Match, error) {
	switch {
	case len(r.aliases[names.Key(name)]) > 1:
		return Match{}, conflictingAliases(name)
	case ik != "":
		return r.byIK(ctx, ik, name)
	case name == "":
		return Match{}, missing()
	}
	if ik, ok := r.KnownIK(name); ok {
		return r.byIK(ctx, ik, "")
	}
	name = r.expand(name)
	if row := lookUp(name); row != nil {
		found, err := r.entryOf(ctx, row, name)
		if err != nil {
			return Match{}, err
		}
		return match(found, mainIK(found))
	} else if isPrivate(name) {
		return Match{}, privateInsurer(name)
	}
	return r.byName(ctx, name)
}

// byIK tries the IK as typed, and then its insurer's others: a practice system shows the billing IK,
// which the directory need not list.
func (r *Resolver) byIK(ctx context.Context, ik, name string) (Match, error) {
	found, err := r.dir.ByIK(ctx, ik)
	if several, ok := errors.AsType[*vzd.AmbiguousError](err); ok {
		named := slices.DeleteFunc(slices.Clone(several.Candidates), func(c vzd.Insurer) bool { return !r.isCalled(c, name) })
		if several.Truncated || len(named) != 1 {
			return Match{}, sharedIK(ik, several)
		}
		found, err = named[0], nil
	}
	listed := ik
	if row := ownerOf(ik); row != nil && (errors.Is(err, vzd.ErrNotFound) || errors.Is(err, vzd.ErrNoAddress)) {
		found, err = r.entryOf(ctx, row, row.names[0])
		listed = mainIK(found)
	}
	switch {
	case errors.Is(err, vzd.ErrNotFound) && isPrivate(name) && lookUp(name) == nil:
		return Match{}, privateInsurer(name)
	case errors.Is(err, vzd.ErrNotFound):
		return Match{}, unknownIK(ik)
	case err != nil && !errors.Is(err, vzd.ErrNoAddress):
		return Match{}, err
	case name != "" && !r.isCalled(found, name):
		return Match{}, disagreement(ik, found, name)
	}
	return match(found, listed)
}

// entryOf finds the entry of an insurer that the table knows: by its main IK, by its other IKs, or by any of its names.
func (r *Resolver) entryOf(ctx context.Context, row *statutory, name string) (vzd.Insurer, error) {
	searches := []func() (vzd.Insurer, error){
		func() (vzd.Insurer, error) { return r.dir.ByIK(ctx, row.iks[0]) },
		func() (vzd.Insurer, error) { return r.dir.ByAnyIK(ctx, row.iks[1:]...) },
	}
	for _, spelling := range directorySpellings(row.names...) {
		searches = append(searches, func() (vzd.Insurer, error) { return r.dir.ByName(ctx, spelling) })
	}
	problem := notListed(name)
	for _, search := range searches {
		found, err := candidatesOf(search())
		if err != nil {
			return vzd.Insurer{}, err
		}
		// A search for "AOK Sachsen" also finds the AOK Sachsen-Anhalt.
		found.Candidates = slices.DeleteFunc(found.Candidates, func(entry vzd.Insurer) bool { return rowOf(entry) != row })
		switch {
		case len(found.Candidates) > 1:
			return vzd.Insurer{}, ambiguousName(name, found)
		case len(found.Candidates) == 0 || found.Truncated:
		case found.Candidates[0].Address == "":
			problem = noAddress(found.Candidates[0])
		default:
			return found.Candidates[0], nil
		}
	}
	return vzd.Insurer{}, problem
}

// byName serves a name that the table does not know, such as a new insurer's.
func (r *Resolver) byName(ctx context.Context, name string) (Match, error) {
	for _, spelling := range directorySpellings(name) {
		found, err := candidatesOf(r.dir.ByName(ctx, spelling))
		switch {
		case err != nil:
			return Match{}, err
		case len(found.Candidates) > 1 || found.Truncated:
			return Match{}, ambiguousName(name, found)
		case len(found.Candidates) == 0:
			continue
		}
		// Part of a known insurer's name, as in "Deutsche BKK", is no reason to choose it.
		if entry := found.Candidates[0]; rowOf(entry) == nil || names.Equal(key(entry.Name), key(name)) {
			return match(entry, mainIK(entry))
		}
	}
	return Match{}, unknownName(name)
}

// candidatesOf turns the outcome of a search into a list. Its error is an outage.
func candidatesOf(entry vzd.Insurer, err error) (*vzd.AmbiguousError, error) {
	switch several, ambiguous := errors.AsType[*vzd.AmbiguousError](err); {
	case ambiguous:
		return several, nil
	case errors.Is(err, vzd.ErrNotFound):
		return &vzd.AmbiguousError{}, nil
	case err == nil, errors.Is(err, vzd.ErrNoAddress):
		return &vzd.AmbiguousError{Candidates: []vzd.Insurer{entry}}, nil
	default:
		return nil, err
	}
}

// match checks that a request can be made. ik is empty if none stands out.
func match(found vzd.Insurer, ik string) (Match, error) {
	switch {
	case isPrivateEntry(found):
		return Match{}, privateInsurer(found.Name)
	case found.Address == "":
		return Match{}, noAddress(found)
	case ik == "":
		return Match{}, noMainIK(found)
	}
	return Match{IK: ik, Name: found.Name, Address: found.Address, Addresses: found.Addresses, IKs: found.IKs}, nil
}

// isCalled reports whether name can mean this insurer. Beside an IK, part of its name is enough.
func (r *Resolver) isCalled(found vzd.Insurer, name string) bool {
	listed := rowOf(found)
	if ik, ok := r.KnownIK(name); ok {
		return slices.Contains(found.IKs, ik) || listed != nil && listed == ownerOf(ik)
	}
	name = r.expand(name)
	if meant := lookUp(name); meant != nil && listed != nil {
		return meant == listed
	}
	return listed != nil && listed.mayBeCalled(name) || names.Contains(key(found.Name), key(name))
}

// expand replaces a configured alias by the name that it stands for.
func (r *Resolver) expand(name string) string {
	if targets := r.aliases[names.Key(name)]; len(targets) == 1 {
		return targets[0]
	}
	return name
}

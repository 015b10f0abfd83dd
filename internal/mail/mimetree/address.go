package mimetree

import "cmp"

// maxAddresses bounds the addresses of one field; further ones are ignored.
const maxAddresses = 2000

// AddressKind tells a mailbox from the marks around a group.
type AddressKind int

// A GroupStart has the group's name in Name, and is always followed by a GroupEnd.
const (
	Mailbox AddressKind = iota
	GroupStart
	GroupEnd
)

// Address is an element of an address field. Encoded words in Name stay encoded.
type Address struct {
	Kind                AddressKind
	Name, Local, Domain string
	Route               string // obsolete, such as "@a,@b" (RFC 5322, 4.4)
}

// ParseAddresses reads an address field. Unlike net/mail it keeps groups, and makes the best
// of a broken address instead of dropping the whole list.
func ParseAddresses(value string) []Address {
	l := lexer{rest: value}
	var list []Address
	inGroup := false
	for l.rest != "" && len(list) < maxAddresses {
		switch a := l.address(); {
		case a.Kind == GroupStart && inGroup: // groups do not nest
		case a != Address{}:
			list = append(list, a)
			inGroup = inGroup || a.Kind == GroupStart
		}
		if l.accept(';') && inGroup {
			list, inGroup = append(list, Address{Kind: GroupEnd}), false
		}
		l.accept(',')
	}
	if inGroup {
		list = append(list, Address{Kind: GroupEnd})
	}
	return list
}

func (l *lexer) address() Address {
	l.comment = ""
	phrase, local := l.words("<@:,;")
	switch {
	case l.accept(':'):
		return Address{Kind: GroupStart, Name: phrase}
	case l.accept('<'):
		return l.angleAddress(phrase)
	case l.accept('@'):
		spaced, domain := l.words("<,;")
		if l.accept('<') { // an address without quotes serves as the name
			return l.angleAddress(phrase + "@" + spaced)
		}
		return Address{Name: l.comment, Local: local, Domain: domain}
	case phrase != local:
		return Address{Name: phrase}
	}
	return Address{Local: local}
}

func (l *lexer) angleAddress(name string) Address {
	var a Address
	if l.skipSpace(); l.peek() == '@' {
		if _, route := l.words(":>"); l.accept(':') {
			a.Route = route
		}
	}
	if _, a.Local = l.words("@>,"); l.accept('@') {
		_, a.Domain = l.words(">,;")
	}
	l.accept('>')
	l.skipSpace()
	a.Name = cmp.Or(name, l.comment)
	return a
}

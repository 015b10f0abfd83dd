package vzdsim

import (
	"slices"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// maxEntries is the real directory's limit for one search.
const maxEntries = 100

// answer returns the encoded replies to one LDAPMessage (RFC 4511), or false if
// the connection is to end.
func (s *Server) answer(request *ber.Packet) ([]byte, bool) {
	if len(request.Children) < 2 {
		return nil, false
	}
	id, op := request.Children[0], request.Children[1]
	var replies []*ber.Packet
	switch op.Tag {
	case ldap.ApplicationBindRequest:
		replies = append(replies, result(ldap.ApplicationBindResponse, bind(op)))
	case ldap.ApplicationSearchRequest:
		var code int
		replies, code = s.search(op)
		replies = append(replies, result(ldap.ApplicationSearchResultDone, code))
	case ldap.ApplicationAbandonRequest: // has no reply
	case ldap.ApplicationModifyRequest, ldap.ApplicationAddRequest, ldap.ApplicationDelRequest,
		ldap.ApplicationModifyDNRequest, ldap.ApplicationCompareRequest, ldap.ApplicationExtendedRequest:
		replies = append(replies, result(op.Tag+1, ldap.LDAPResultUnwillingToPerform))
	default: // Unbind, or no LDAP at all
		return nil, false
	}
	var encoded []byte
	for _, reply := range replies {
		encoded = append(encoded, constructed(ber.ClassUniversal, ber.TagSequence, id, reply).Bytes()...)
	}
	return encoded, true
}

func bind(op *ber.Packet) (code int) {
	if len(op.Children) != 3 || number(op.Children[0]) != 3 {
		return ldap.LDAPResultProtocolError
	}
	if text(op.Children[1]) != "" || text(op.Children[2]) != "" {
		return ldap.LDAPResultInvalidCredentials
	}
	return ldap.LDAPResultSuccess
}

func (s *Server) search(op *ber.Packet) (found []*ber.Packet, code int) {
	s.searches.Add(1)
	if len(op.Children) != 8 {
		return nil, ldap.LDAPResultProtocolError
	}
	if s.down.Load() {
		return nil, ldap.LDAPResultUnavailable
	}
	base, scope, limit := text(op.Children[0]), number(op.Children[1]), number(op.Children[3])
	filter, wanted := op.Children[6], op.Children[7].Children
	records, ok := s.inScope(strings.ToLower(strings.ReplaceAll(base, " ", "")), scope)
	if !ok {
		return nil, ldap.LDAPResultNoSuchObject
	}
	if limit <= 0 || limit > maxEntries {
		limit = maxEntries
	}
	for _, r := range records {
		if !r.matches(filter) {
			continue
		}
		if len(found) == limit {
			return found, ldap.LDAPResultSizeLimitExceeded
		}
		found = append(found, r.encode(wanted))
	}
	return found, ldap.LDAPResultSuccess
}

// inScope returns the records that a search covers, or false if base is unknown.
func (s *Server) inScope(base string, scope int) ([]Record, bool) {
	if base == BaseDN {
		if scope == ldap.ScopeBaseObject {
			return nil, true
		}
		return s.records, true
	}
	i := slices.IndexFunc(s.records, func(r Record) bool { return r.DN == base })
	if i < 0 || scope == ldap.ScopeSingleLevel {
		return nil, i >= 0
	}
	return s.records[i : i+1], true
}

// encode returns a SearchResultEntry with the wanted attributes.
func (r Record) encode(wanted []*ber.Packet) *ber.Packet {
	list := constructed(ber.ClassUniversal, ber.TagSequence)
	for _, a := range r.Attributes {
		selects := func(name *ber.Packet) bool { return text(name) == "*" || strings.EqualFold(text(name), a.Name) }
		if len(wanted) > 0 && !slices.ContainsFunc(wanted, selects) {
			continue
		}
		values := constructed(ber.ClassUniversal, ber.TagSet)
		for _, v := range a.Values {
			values.AppendChild(octets(v))
		}
		list.AppendChild(constructed(ber.ClassUniversal, ber.TagSequence, octets(a.Name), values))
	}
	return constructed(ber.ClassApplication, ldap.ApplicationSearchResultEntry, octets(r.DN), list)
}

func result(tag ber.Tag, code int) *ber.Packet {
	resultCode := ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagEnumerated, code, "")
	return constructed(ber.ClassApplication, tag, resultCode, octets(""), octets(""))
}

func constructed(class ber.Class, tag ber.Tag, children ...*ber.Packet) *ber.Packet {
	p := ber.Encode(class, ber.TypeConstructed, tag, nil, "")
	for _, child := range children {
		p.AppendChild(child)
	}
	return p
}

func octets(s string) *ber.Packet {
	return ber.NewString(ber.ClassUniversal, ber.TypePrimitive, ber.TagOctetString, s, "")
}

func text(p *ber.Packet) string { return p.Data.String() }

func number(p *ber.Packet) int {
	n, _ := p.Value.(int64)
	return int(n)
}

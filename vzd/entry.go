package vzd

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/go-ldap/ldap/v3"
)

// maxAddressSize is the longest address that SMTP carries.
const maxAddressSize = 254

// attributes are what a search asks for; the certificates stay behind.
var attributes = []string{"displayName", "cn", "telematikID", "domainID", "mail", "komLeData", "kimData", "streetAddress", "postalCode", "localityName"}

var (
	ikPattern = regexp.MustCompile(`^[0-9]{9}$`)
	// addressPattern is narrower than RFC 5321: an address that matches needs
	// no quoting in an SMTP command or a header.
	addressPattern = regexp.MustCompile(`^[\w+-]+(\.[\w+-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+$`)
)

// Insurer is a health insurer as the directory lists it.
type Insurer struct {
	// Name is one line of printable text.
	Name        string
	TelematikID string
	// IKs are its Institutionskennzeichen. The directory does not say which
	// one is the main IK.
	IKs []string
	// Address is the KIM address for eEB requests: one tagged for eEB, else the
	// first that is not reserved for other applications.
	Address string
	// Addresses are all its well-formed KIM addresses.
	Addresses []string
}

// entry is one directory entry. An insurer can have several.
type entry struct {
	Insurer
	taggedForEEB bool // Address carries the tag
	source       *ldap.Entry
}

func readEntry(e *ldap.Entry) entry {
	values := e.GetEqualFoldAttributeValues
	found := entry{source: e, Insurer: Insurer{
		Name:        printable(cmp.Or(e.GetEqualFoldAttributeValue("displayName"), e.GetEqualFoldAttributeValue("cn"))),
		TelematikID: printable(e.GetEqualFoldAttributeValue("telematikID")),
	}}
	for _, id := range values("domainID") {
		if id = strings.TrimSpace(id); ikPattern.MatchString(id) {
			found.IKs = appendNew(found.IKs, id)
		}
	}

	// The eEB guide takes the first address of komLeData, so that comes first.
	for _, value := range values("komLeData") { // version,address
		_, address, _ := strings.Cut(value, ",")
		found.addAddress(address)
	}
	tags := map[string]string{}
	for _, value := range values("kimData") { // address,version[,tags]
		address, rest, _ := strings.Cut(value, ",")
		_, tagList, _ := strings.Cut(rest, ",")
		found.addAddress(address)
		tags[strings.ToLower(strings.TrimSpace(address))] += "|" + tagList
	}
	for _, address := range values("mail") {
		found.addAddress(address)
	}
	found.chooseAddress(tags)
	return found
}

func (e *entry) addAddress(address string) {
	address = strings.Trim(address, " ")
	if len(address) <= maxAddressSize && addressPattern.MatchString(address) {
		e.Addresses = appendNew(e.Addresses, address)
	}
}

// chooseAddress sets Address. tags holds each address's application tags,
// separated by bars, under the address in lower case.
func (e *entry) chooseAddress(tags map[string]string) {
	for _, address := range e.Addresses {
		list := strings.FieldsFunc(tags[strings.ToLower(address)], func(r rune) bool { return r == '|' || r == ' ' })
		if slices.ContainsFunc(list, isEEBTag) {
			e.Address, e.taggedForEEB = address, true
			return
		}
		if len(list) == 0 && e.Address == "" {
			e.Address = address
		}
	}
}

// isEEBTag accepts the tag alone or with a version, as in "eEB;V1.0".
func isEEBTag(tag string) bool {
	application, _, _ := strings.Cut(tag, ";")
	return strings.EqualFold(application, "eEB")
}

func printable(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}

// appendNew appends the values that list does not hold in any case.
func appendNew(list []string, values ...string) []string {
	for _, value := range values {
		if !containsFold(list, value) {
			list = append(list, value)
		}
	}
	return list
}

func containsFold(list []string, value string) bool {
	return slices.ContainsFunc(list, func(s string) bool { return strings.EqualFold(s, value) })
}

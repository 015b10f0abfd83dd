package vzdsim

import (
	"fmt"
	"slices"
)

// BaseDN is the entry under which all others lie.
const BaseDN = "dc=data,dc=vzd"

const (
	insurerType = "5"
	insurerOID  = "1.2.276.0.76.4.59"
)

// Entry is one institution in the directory.
type Entry struct {
	Name, TelematikID, EntryType string
	DomainIDs                    []string // an insurer's IKs
	Mail                         []string
	KomLeData                    []string // version,address
	KimData                      []string // address,version[,tags]
	Street, PostalCode, City     string
}

// InsurerEntry returns a statutory insurer with one IK and one KIM address, or
// with no address if that is empty.
func InsurerEntry(name, ik, address string) Entry {
	e := Entry{Name: name, TelematikID: "8-01-" + ik, EntryType: insurerType, DomainIDs: []string{ik}}
	if address != "" {
		e.Mail = []string{address}
		e.KomLeData = []string{"1.5," + address}
		e.KimData = []string{address + ",1.5"}
	}
	return e
}

// Record is an entry as LDAP shows it.
type Record struct {
	DN         string
	Attributes []Attribute
}

// Attribute has at least one value.
type Attribute struct {
	Name   string
	Values []string
}

// Records returns the entries as LDAP shows them, so that another server can
// be given the same content.
func Records(entries []Entry) []Record {
	records := make([]Record, len(entries))
	for i, e := range entries {
		uid := fmt.Sprintf("00000000-0000-4000-8000-%012d", i+1)
		r := Record{DN: "uid=" + uid + "," + BaseDN}
		r.add("objectClass", "top", "vzd-komleview")
		r.add("uid", uid)
		r.add("displayName", e.Name)
		r.add("cn", e.Name)
		r.add("telematikID", e.TelematikID)
		r.add("entryType", e.EntryType)
		if e.EntryType == insurerType {
			r.add("professionOID", insurerOID)
		}
		r.add("domainID", e.DomainIDs...)
		r.add("mail", e.Mail...)
		r.add("komLeData", e.KomLeData...)
		r.add("kimData", e.KimData...)
		r.add("streetAddress", e.Street)
		r.add("postalCode", e.PostalCode)
		r.add("localityName", e.City)
		records[i] = r
	}
	return records
}

func (r *Record) add(name string, values ...string) {
	values = slices.DeleteFunc(slices.Clone(values), func(v string) bool { return v == "" })
	if len(values) > 0 {
		r.Attributes = append(r.Attributes, Attribute{name, values})
	}
}

package vzd

import (
	"cmp"
	"context"

	"github.com/go-ldap/ldap/v3"
)

// Practice is a care provider's site as the directory lists it. Each text is one printable line, or empty.
type Practice struct {
	Name string
	// SiteNumbers are the BSNRs of doctors and psychotherapists, or a dentist's billing numbers.
	// A hospital's are not its IK.
	SiteNumbers []string
	// Street includes the house number.
	Street, PostalCode, City string
}

// Practice finds the entry with this Telematik-ID. It returns [ErrNotFound] unless there is exactly one.
func (c *Client) Practice(ctx context.Context, telematikID string) (Practice, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	entries, _, err := c.search(ctx, "(telematikID="+ldap.EscapeFilter(telematikID)+")", 2)
	if err != nil || len(entries) != 1 {
		return Practice{}, cmp.Or(err, ErrNotFound)
	}
	// A server may answer with either name of an attribute.
	value := func(name, alias string) string {
		source := entries[0].source
		return printable(cmp.Or(source.GetEqualFoldAttributeValue(name), source.GetEqualFoldAttributeValue(alias)))
	}
	return Practice{
		Name: entries[0].Name, SiteNumbers: entries[0].IKs,
		Street: value("streetAddress", "street"), PostalCode: value("postalCode", "postalCode"), City: value("localityName", "l"),
	}, nil
}

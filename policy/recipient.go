package policy

import (
	"slices"
	"strings"

	"eeb-proxy/internal/base/typo"
)

// Recipient says what an address that a client sends to stands for.
type Recipient int

// Only an OrdinaryRecipient may be passed upstream.
const (
	OrdinaryRecipient Recipient = iota
	RequestRecipient            // the request address
	MistypedRecipient           // nearly that, or in .invalid, which RFC 2606 keeps from ever existing
)

// RecipientOf judges an address. Outlook leaves the quotation marks of a display name around it.
func RecipientOf(address, requestAddress string) Recipient {
	address, requestAddress = lowerASCII(strings.Trim(address, `'" <>.`)), lowerASCII(requestAddress)
	name, domain, _ := strings.Cut(address, "@")
	wantedName, wantedDomain, _ := strings.Cut(requestAddress, "@")
	labels := strings.Split(domain, ".")
	// Colleagues in one KIM domain may have similar names. Elsewhere KIM delivers nothing.
	inKIM := strings.HasSuffix(domain, ".telematik") || strings.HasSuffix(domain, ".telematik-test")
	switch {
	case address == requestAddress:
		return RequestRecipient
	case isWithin(1, address, requestAddress):
		return MistypedRecipient
	case inKIM:
		return OrdinaryRecipient
	case isWithin(2, address, requestAddress), isWithin(2, labels[len(labels)-1], "invalid"), slices.Contains(labels[1:], "invalid"),
		isWithin(1, name, wantedName) && strings.HasPrefix(wantedDomain+".", labels[0]+"."):
		return MistypedRecipient
	default:
		return OrdinaryRecipient
	}
}

func isWithin(slips int, typed, wanted string) bool {
	return len(typed) <= len(wanted)+slips && typo.Distance(typed, wanted) <= slips
}

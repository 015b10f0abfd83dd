package transform

import (
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/insurer"
	"eeb-proxy/internal/eeb/insurer/names"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// issuedByInsurer reports whether an eEB names the insurer that was asked. An insurer has
// more IKs than the directory lists, so its name counts too. But a bare "AOK" fits every AOK.
func issuedByInsurer(issuer fhir.Insurer, request *journal.Entry) bool {
	asked := append([]string{request.InsurerIK}, request.InsurerIKs...)
	sameName := names.Contains(request.InsurerName, issuer.Name) || names.Contains(issuer.Name, request.InsurerName)
	return slices.Contains(asked, issuer.IK) || slices.Contains(asked, issuer.BillingIK) ||
		sameName && !insurer.AreDifferent(request.InsurerIK, issuer.IK)
}

// sentByInsurer goes by From, which KIM ties to the sender's account. A request from a
// format-1 store has no addresses, and then any sender passes.
func sentByInsurer(header rawmail.Header, request *journal.Entry) bool {
	var senders []mimetree.Address
	for _, field := range header.All("From") {
		senders = append(senders, mimetree.ParseAddresses(field.Value())...)
	}
	isInsurer := func(address string) bool { return strings.EqualFold(address, senders[0].Local+"@"+senders[0].Domain) }
	return len(request.InsurerAddresses) == 0 || len(senders) == 1 && slices.ContainsFunc(request.InsurerAddresses, isInsurer)
}

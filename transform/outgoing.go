package transform

import (
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// OutgoingFacts reads what policy needs from the header of a mail being sent.
func OutgoingFacts(header rawmail.Header, toRequestAddress bool) policy.Outgoing {
	return policy.Outgoing{
		ToRequestAddress: toRequestAddress,
		Subject:          header.Get("Subject").Text(),
		Service:          header.Get(serviceField).Text(),
		InReply:          header.Get("In-Reply-To") != nil || header.Get("References") != nil,
	}
}

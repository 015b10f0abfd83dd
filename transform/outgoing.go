package transform

import (
	"net/mail"

	"eeb-proxy/internal/eeb/draft"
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

// checkRecipients refuses a saved draft that the SMTP server would refuse for its recipients.
func (o *Outbound) checkRecipients(saved []byte) error {
	header := rawmail.HeaderOf(saved)
	recipients, _ := mail.ParseAddressList(header.Get("To").Value()) // Without any, it is taken for a request.
	if o.RequestAddress == "" || len(recipients) == 0 {
		return nil
	}
	facts := OutgoingFacts(header, false)
	facts.Strict = o.Strict
	for _, recipient := range recipients {
		switch policy.RecipientOf(recipient.Address, o.RequestAddress) {
		case policy.RequestRecipient:
			facts.ToRequestAddress = true
		case policy.MistypedRecipient:
			return &Refusal{Problems: []string{draft.MistypedAddress(recipient.Address, o.RequestAddress)}}
		}
	}
	if len(saved) <= draft.MaxSize && facts.IsMisaddressed(draft.Survey(saved)) {
		return &Refusal{Problems: []string{draft.Misaddressed(o.RequestAddress)}}
	}
	return nil
}

package smtpin

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

// Data returns the reply even for success, which is how go-smtp lets
// upstream's own words through.
func (s *session) Data(io.Reader) error {
	incoming := newDottedMail(s.dialogue.wire)
	defer incoming.skipRest()
	if s.envelope == nil {
		return replyUpstreamDown
	}
	body := bufio.NewReader(incoming)
	header, err := rawmail.ReadHeader(body)
	if err != nil {
		return passOn(err, replyInterrupted)
	}
	mail := io.MultiReader(bytes.NewReader(header.Bytes()), body)

	outgoing := transform.OutgoingFacts(header, s.envelope.toRequestAddress)
	outgoing.Strict = s.server.opts.Strict
	if !outgoing.MayBeRequest() && s.envelope.mistyped == nil {
		return s.relay(mail)
	}
	start, err := io.ReadAll(io.LimitReader(mail, draft.MaxSize+1))
	if err != nil {
		return passOn(err, replyInterrupted)
	}
	switch content := draft.Survey(start); {
	case outgoing.IsRequest(content):
		return s.request(start)
	case s.envelope.mistyped != nil && content.FilledIn:
		// Some clients go on after a refused recipient, and the others would get the draft.
		return s.envelope.mistyped
	case outgoing.IsMisaddressed(content):
		s.log.Info("mail not relayed, as it looks like a request")
		return reply(554, 6, 0, "Nicht gesendet: "+draft.Misaddressed(s.server.opts.RequestAddress))
	default:
		return s.relay(io.MultiReader(bytes.NewReader(start), mail))
	}
}

func (s *session) relay(mail io.Reader) error {
	stamp := bytes.NewBufferString("X-KIM-Middleware: " + s.server.opts.Middleware + "\r\n")
	reply, err := s.upstream.data(io.MultiReader(stamp, mail))
	s.server.opts.OnRelay(err == nil)
	s.server.opts.OnTransfer(s.upstream.username, err)
	if err != nil {
		s.log.Warn("mail not relayed", failure(err))
		return sendFailure(err)
	}
	s.log.Info("mail relayed", "recipients", len(s.envelope.recipients))
	return withText(reply)
}

func (s *session) request(mail []byte) error {
	if s.server.opts.Requester == nil {
		return replyNoRequester
	}
	d := transform.Draft{Login: policy.ParseLogin(s.upstream.username), Recipients: s.envelope.recipients, Mail: mail}
	receipt, err := s.server.opts.Requester.Request(s.server.work.Aborted, d, s.send)
	if refusal, refused := errors.AsType[*transform.Refusal](err); refused {
		s.log.Warn("request refused", "error", refusal)
		return refusalReply(refusal)
	}
	if err != nil {
		s.log.Warn("request not accepted upstream", failure(err))
		return sendFailure(err)
	}
	s.log.Info("request sent", "request", receipt.ID, "repeated", receipt.Repeated)
	return receiptReply(receipt)
}

// send puts a request in the place of the client's own transaction.
func (s *session) send(request transform.Mail) error {
	if err := s.upstream.mail(request.From, smtp.MailOptions{Return: smtp.DSNReturnHeaders}); err != nil {
		return err
	}
	// A report of success would only puzzle staff; the answer itself follows.
	notify := []smtp.DSNNotify{smtp.DSNNotifyFailure, smtp.DSNNotifyDelayed}
	if err := s.upstream.rcpt(request.To, smtp.RcptOptions{Notify: notify}); err != nil {
		return err
	}
	_, err := s.upstream.data(bytes.NewReader(request.Data))
	return err
}

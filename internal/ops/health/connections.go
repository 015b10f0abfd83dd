package health

import (
	"context"
	"errors"
	"net"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/links"
	"eeb-proxy/vzd"
)

var (
	reachable      = lang.T("answers")
	askDoctor      = lang.T("run `eeb-proxy doctor`, which names the cause and the remedy")
	startModule    = lang.T("start the KIM client module, and compare kim.smtp and kim.mailbox with the ports and TLS settings that it shows")
	reachDirectory = lang.T("check vzd.url, and that the Konnektor is online and lets this machine use LDAP, which takes a client certificate but no password")
)

// Tunnel says that a device's TLS is of a kind that only stunnel can speak.
type Tunnel struct {
	links.Device
	Obstacle *tlsconf.Obstacle
}

// unconnected is the fault of a connection to any device. The remedy is for one that does not answer.
func (f Finding) unconnected(cause Cause, remedy lang.Text) Finding {
	switch cause {
	case links.NotPinned:
		return f.fault(Stopped, cause, lang.T("shows another TLS certificate than before"), Technician,
			lang.T("check the new certificate, and add its fingerprint to the configuration"))
	case links.Handshake:
		return f.fault(Stopped, cause, lang.T("the TLS handshake fails"), Technician, askDoctor)
	default:
		return f.fault(Stopped, cause, lang.T("cannot be reached"), Technician, remedy)
	}
}

func isConnectionCause(cause Cause) bool {
	return cause == links.Unreachable || cause == links.Handshake || cause == links.NotPinned
}

// diagnose adds the evidence to a failed connection. By hand, it also finds out what keeps a handshake from working.
func (e *exam) diagnose(ctx context.Context, f Finding, device links.Device, err error) Finding {
	f.Evidence = lang.T("%s: %v", device.URL, err)
	if !e.byHand {
		return f
	}
	settings := lang.T("see [%s] in the configuration", device.TLSKey)
	handshake, explained := errors.AsType[*tlsconf.HandshakeError](tlsconf.Explain(err))
	switch obstacle := obstacleOf(ctx, device, err); {
	case obstacle != nil && obstacle.NeedsTunnel:
		f.Evidence, f.Tunnel = lang.T("%s: %s", device.URL, obstacle.Cause), &Tunnel{device, obstacle}
		f.Remedy = lang.T("%s; or leave the device as it is, and run stunnel as doctor's report shows at its end", obstacle.Remedy)
	case obstacle != nil && len(device.TLS.Fingerprints) == 0:
		f.Evidence, f.Remedy = lang.T("%s: %s", device.URL, obstacle.Cause), Sentences(obstacle.Remedy, settings)
	case explained:
		f.Evidence, f.Remedy = lang.T("%s: %v", device.URL, handshake.Err), Sentences(handshake.Remedy, settings)
	}
	return f
}

// obstacleOf does not call a device again that was absent or silent. Any other
// failure may be one of TLS: some devices just hang up.
func obstacleOf(ctx context.Context, device links.Device, err error) *tlsconf.Obstacle {
	network, isNetwork := errors.AsType[*net.OpError](err)
	silent, _ := errors.AsType[net.Error](err)
	if !device.UsesTLS() || isNetwork && network.Op == "dial" || silent != nil && silent.Timeout() {
		return nil
	}
	return tlsconf.Diagnose(ctx, device.Addr())
}

// greeted judges a connection to the client module.
func (e *exam) greeted(ctx context.Context, topic Topic, device links.Device, err error) Finding {
	f := Finding{Topic: topic, Evidence: lang.T("%s; no login was tried", device.URL)}
	if err != nil {
		return e.diagnose(ctx, f.unconnected(links.ConnectionCause(err), startModule), device, err)
	}
	return f.fine(reachable)
}

func (e *exam) probeMailbox(ctx context.Context) []Finding {
	return []Finding{e.greeted(ctx, TopicMailbox, links.DevicesOf(e.config).Mailbox, e.links.Mailbox.Probe(ctx))}
}

func (e *exam) probeSMTP(ctx context.Context) []Finding {
	client, err := e.links.SMTP.Dial(ctx)
	if err == nil {
		defer client.Quit()
	}
	f := e.greeted(ctx, TopicSMTP, links.DevicesOf(e.config).SMTP, err)
	switch {
	case err != nil:
		for _, address := range e.senders() {
			e.explain([]Finding{f}, links.Sending, address)
		}
	case !client.Offers("AUTH"):
		f = f.fault(Stopped, "no-login", lang.T("offers no login"), Technician,
			lang.T("kim.smtp must be the client module's own SMTP port, usually with smtps://"))
	case e.config.Requests.Support != "" && links.SupportAddress(e.config) == "":
		f = f.fault(Warning, "no-support-address",
			lang.T("requests.support is no mail address, so requests go out without X-KIM-Support"), Technician,
			lang.T("set it to the mail address at which insurers can reach the practice's IT support"))
	}
	return []Finding{f}
}

// senders returns the addresses that may request.
func (e *exam) senders() (addresses []string) {
	for _, p := range e.config.Practices {
		for _, address := range p.Accounts {
			addresses = append(addresses, strings.ToLower(address))
		}
	}
	return addresses
}

// probeDirectory is for doctor alone, because gematik forbids queries made for monitoring.
func (e *exam) probeDirectory(ctx context.Context) []Finding {
	device := links.DevicesOf(e.config).VZD
	f := Finding{Topic: TopicDirectory, Evidence: lang.Plain(device.URL)}
	switch err := e.links.VZD.Ping(ctx); {
	case errors.Is(err, vzd.ErrNotFound):
		f = f.fault(Stopped, "no-insurers", lang.T("answers but lists no insurer"), Technician,
			lang.T("vzd.url must be the Konnektor's LDAP port"))
	case err != nil:
		f = e.diagnose(ctx, f.unconnected(links.ConnectionCause(err), reachDirectory), device, err)
		e.explain([]Finding{f}, links.LookingUp, "")
	default:
		f = f.fine(lang.T("lists insurers"))
	}
	return []Finding{f}
}

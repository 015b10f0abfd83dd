package health

import (
	"context"
	"slices"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
)

var neededServices = []string{"CardService", "CertificateService", "EventService", "SignatureService"}

var (
	checkTunnel = lang.T("check the Konnektor's VPN connection to the health network, and whether an outage of its revocation services is known")
	askIssuer   = lang.T("ask the card's issuer whether it is activated and not revoked")
)

// konnektorFault words a cause, whether a probe or a real use has met it.
func (f Finding) konnektorFault(cause Cause) Finding {
	switch cause {
	case links.Unreachable, links.Handshake, links.NotPinned:
		return f.unconnected(cause, lang.T("check that the Konnektor is on, that konnektor.url is its address, and that no firewall is in between"))
	case links.IsSandbox:
		return f.fault(Stopped, cause, lang.T("is the sandbox's, which production never trusts"), Technician,
			lang.T("set konnektor.url to the real Konnektor, or practise with environment = \"test\""))
	case Cause(konnektor.CauseAccess):
		return f.fault(Stopped, cause, lang.T("the Konnektor denies the proxy access"), Technician,
			lang.T("set konnektor.username and its password, or the client certificate, as the Konnektor has them for this client system"))
	case Cause(konnektor.CauseContext):
		return f.fault(Stopped, cause, lang.T("the Konnektor does not know this Mandant, client system or workplace"), Technician,
			lang.T("mandant, client_system and workplace must be spelled as in the Konnektor's Infomodell, and be assigned to each other there"))
	case Cause(konnektor.CauseNoCard):
		return f.fault(Stopped, cause, lang.T("the Konnektor does not find the card"), Staff,
			lang.T("insert the practice card (SMC-B), and check that its terminal is on and assigned to this Mandant and workplace"))
	case links.OtherCard:
		return f.fault(Stopped, cause, lang.T("another practice card is inserted than the configured one"), Technician,
			lang.T("if that is the practice's new card, set iccsn in this [[practice]] to its number and restart the proxy; else insert the practice card (SMC-B) that iccsn names"))
	case Cause(konnektor.CauseSeveralCards):
		return f.fault(Stopped, cause, lang.T("several cards are inserted"), Technician,
			lang.T("set iccsn in this [[practice]] to the card that is to sign"))
	case Cause(konnektor.CausePinLocked):
		return f.fault(Stopped, cause, lang.T("the card is locked"), Staff,
			lang.T("unlock the practice card in the practice system, or send a request or run `eeb-proxy unlock`, and enter its PIN at the card terminal"))
	case Cause(konnektor.CausePinBlocked):
		return f.fault(Stopped, cause, lang.T("the PIN is blocked, or not yet set"), Technician,
			lang.T("unblock it with the PUK, or replace the transport PIN, in the Konnektor's management page; have the card's PIN letter at hand"))
	case Cause(konnektor.CauseNoPinPad):
		return f.fault(Stopped, cause, lang.T("the card's terminal is not local to this workplace, and no remote PIN terminal is set"), Technician,
			lang.T("unlock the card in the practice system at the card's own workplace; or, in the Konnektor's Infomodell, make its terminal local to the proxy's workplace or set a remote PIN terminal"))
	case Cause(konnektor.CauseBusy):
		return f.fault(Stopped, cause, lang.T("the card, its terminal or the Konnektor is busy"), Staff,
			lang.T("see whether the terminal asks for the PIN, and try again in a minute; if it lasts, restart the card terminal or the Konnektor"))
	case links.Offline:
		return f.fault(Stopped, cause, lang.T("the Konnektor cannot reach the health network"), Technician, checkTunnel)
	case links.NoRevocationStatus:
		return f.fault(Warning, cause, lang.T("the revocation services do not answer, so certificates are verified later"), Technician, checkTunnel)
	case Cause(konnektor.CauseCardUnusable):
		return f.fault(Stopped, cause, lang.T("the health network holds the card invalid"), Technician, askIssuer)
	default:
		return f.fault(Stopped, cause, lang.T("the Konnektor answers, but does not do what it is asked"), Technician,
			lang.T("check konnektor.url, and look into the Konnektor's own log"))
	}
}

// callFailed is konnektorFault for an error that is at hand.
func (e *exam) callFailed(ctx context.Context, f Finding, err error) Finding {
	if f = f.konnektorFault(links.KonnektorCause(err)); !isConnectionCause(f.Cause) {
		return f.quoting(err)
	}
	device := links.DevicesOf(e.config).Konnektor
	f = e.diagnose(ctx, f, device, err)
	if !device.UsesTLS() && config.IsLoopback(device.Target().Hostname()) && len(device.TLS.Fingerprints)+len(device.TLS.CAFile) > 0 {
		f.Remedy = Sentences(f.Remedy, lang.T("if konnektor.url is stunnel's port, remove [konnektor.tls], or the calls go past the tunnel"))
	}
	return f
}

// KonnektorFailure words the failure of a call that someone has asked for by hand.
func KonnektorFailure(ctx context.Context, l *links.Links, err error) Finding {
	return (&exam{config: l.Config, links: l, byHand: true}).callFailed(ctx, Finding{Topic: TopicKonnektor}, err)
}

// probeKonnektor examines the device, and then each practice's card. It has no terminal ask for a PIN.
func (e *exam) probeKonnektor(ctx context.Context) []Finding {
	findings := e.identify(ctx)
	broken := slices.IndexFunc(findings, func(f Finding) bool { return f.Level > Fine })
	practices := sideBySide(e.config.Practices, func(p config.Practice) []Finding {
		if broken >= 0 {
			return e.about("", p).skipped(findings[broken].Topic, e.practiceTopics()...)
		}
		return e.probePractice(ctx, p)
	})
	for i, p := range e.config.Practices {
		// connector.sds may have come from the cache, so the first real call speaks for the device.
		if first := practices[i][0]; isConnectionCause(first.Cause) {
			first.Topic, first.Subject, first.Of = TopicKonnektor, "", lang.Text{}
			findings = append([]Finding{first}, first.skipped(TopicKonnektor, TopicServices)...)
			practices[i] = e.about("", p).skipped(TopicKonnektor, e.practiceTopics()...)
		}
		e.explain(slices.Concat(findings, practices[i]), links.Signing, links.SubjectOf(p))
		e.explain(slices.Concat(findings, practices[i]), links.Verifying, links.SubjectOf(p))
	}
	return append(findings, slices.Concat(practices...)...)
}

// identify returns the findings on the device and on its services.
func (e *exam) identify(ctx context.Context) []Finding {
	f, url := Finding{Topic: TopicKonnektor}, e.config.Konnektor.URL
	info, err := e.links.Konnektor.Info(ctx)
	if err == nil {
		err = e.links.Trustworthy(ctx)
	}
	if err != nil {
		return append([]Finding{e.callFailed(ctx, f, err)}, f.skipped(TopicKonnektor, TopicServices)...)
	}
	f.Evidence = lang.T("%s is %s by %s, firmware %s", url, info.Product, info.VendorID, info.Firmware)
	if info.VendorID == version.SandboxVendor {
		f.Evidence = lang.T("%s is the sandbox, not a real Konnektor", url)
	}
	return []Finding{f.fine(reachable), services(info)}
}

func services(info konnektor.Info) Finding {
	var offered []string
	missing := slices.Clone(neededServices)
	for _, service := range info.Services {
		offered = append(offered, service.Name+" "+service.Version)
		missing = slices.DeleteFunc(missing, func(name string) bool { return name == service.Name })
	}
	f := Finding{Topic: TopicServices}
	if len(missing) > 0 {
		return f.fault(Stopped, "no-service", lang.T("no usable version of %s", strings.Join(missing, ", ")), Technician,
			lang.T("wait if the Konnektor is still starting; else update its firmware, or eeb-proxy"))
	}
	f.Evidence = lang.Plain(strings.Join(offered, ", "))
	return f.fine(lang.T("all that are needed are offered"))
}

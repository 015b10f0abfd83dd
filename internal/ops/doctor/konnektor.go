package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
)

var neededServices = []string{"CardService", "CertificateService", "EventService", "SignatureService"}

var remedies = map[konnektor.Cause]string{
	konnektor.CauseUnreachable:  "check that the Konnektor is on, that konnektor.url is its address, and that no firewall is in between",
	konnektor.CauseAccess:       "set konnektor.username and its password, or the client certificate, as the Konnektor has them for this client system",
	konnektor.CauseContext:      "mandant, client_system and workplace must be spelled as in the Konnektor's Infomodell, and be assigned to each other there",
	konnektor.CauseNoCard:       "insert the practice card (SMC-B), and check that it and its terminal are assigned to this Mandant and workplace; after a change of cards, correct iccsn",
	konnektor.CauseSeveralCards: "set iccsn in this [[practice]] to the card that is to sign",
	konnektor.CausePinLocked:    "run `eeb-proxy unlock`, or unlock the practice card in the practice system, and enter its PIN at the card terminal",
	konnektor.CausePinBlocked:   "unblock the card with its PUK, or replace its transport PIN, in the Konnektor's management page",
	konnektor.CauseBusy:         "try again in a minute; if it lasts, restart the card terminal or the Konnektor",
	konnektor.CauseOffline:      "the Konnektor cannot reach the health network or its revocation services: check its VPN connection, and whether an outage is known",
	konnektor.CauseCardUnusable: "ask the card's issuer whether it is activated and not revoked",
}

func (d doctor) konnektorFailure(ctx context.Context, err error) Check {
	cause := konnektor.CauseOf(err)
	remedy, known := remedies[cause]
	if !known {
		remedy = "check konnektor.url, and look into the Konnektor's own log"
	}
	if cause == konnektor.CauseUnreachable || cause == konnektor.CauseTLS {
		l := link{"konnektor.url", d.config.Konnektor.URL, "konnektor.tls", d.config.Konnektor.TLS, remedy}
		check := d.linkFailure(ctx, l, err)
		if l.target().Scheme == "http" && config.IsLoopback(l.target().Hostname()) && len(l.tls.Fingerprints)+len(l.tls.CAFile) > 0 {
			check.Remedy += "; if konnektor.url is stunnel's port, remove [konnektor.tls], or the calls go past the tunnel"
		}
		return check
	}
	return failed(err.Error(), remedy)
}

func (d doctor) checkKonnektor(ctx context.Context) []Check {
	info, device := d.identify(ctx)
	checks, broken := []Check{device.as(nameKonnektor, "")}, ""
	if device.Status == Failed {
		checks, broken = append(checks, skipped(nameKonnektor, "", nameServices)...), nameKonnektor
	} else if checks = append(checks, checkServices(info).as(nameServices, "")); checks[1].Status == Failed {
		broken = nameServices
	}
	return append(checks, sideBySide(d.config.Practices, func(p config.Practice) []Check {
		if broken != "" {
			return skipped(broken, p.Name, practiceChecks...)
		}
		return d.checkPractice(ctx, p)
	})...)
}

func (d doctor) identify(ctx context.Context) (konnektor.Info, Check) {
	info, err := d.links.Konnektor.Info(ctx)
	if err == nil {
		err = d.links.Trustworthy(ctx)
	}
	switch url := d.config.Konnektor.URL; {
	case errors.Is(err, links.ErrSandbox):
		return info, failed(err.Error(), `set konnektor.url to the real Konnektor, or practise with environment = "test"`)
	case err != nil:
		return info, d.konnektorFailure(ctx, err)
	case info.VendorID == version.SandboxVendor:
		return info, passed(url + " is the sandbox, not a real Konnektor")
	default:
		return info, passed(fmt.Sprintf("%s is %s by %s, firmware %s", url, info.Product, info.VendorID, info.Firmware))
	}
}

func checkServices(info konnektor.Info) Check {
	var offered []string
	missing := slices.Clone(neededServices)
	for _, service := range info.Services {
		offered = append(offered, service.Name+" "+service.Version)
		missing = slices.DeleteFunc(missing, func(name string) bool { return name == service.Name })
	}
	if len(missing) > 0 {
		return failed("no usable version of "+strings.Join(missing, ", "),
			"wait if the Konnektor is still starting; else update its firmware, or eeb-proxy")
	}
	return passed(strings.Join(offered, ", "))
}

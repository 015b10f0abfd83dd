package setup

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

// document is a TOML file with comments, which no encoder writes.
type document struct{ strings.Builder }

func (d *document) line(text, comment string) {
	if comment != "" {
		text = fmt.Sprintf("%-36s # %s", text, comment)
	}
	d.WriteString(text + "\n")
}

func (d *document) section(header, comment string) {
	d.WriteString("\n")
	d.line(header, comment)
}

// set leaves an empty value out. For valid UTF-8 without control characters, Go's quoting is TOML's.
func (d *document) set(key, value, comment string) {
	if value != "" {
		d.line(key+" = "+strconv.Quote(value), comment)
	}
}

func (d *document) pins(fingerprints ...string) {
	fingerprints = slices.Compact(slices.DeleteFunc(fingerprints, func(f string) bool { return f == "" }))
	if len(fingerprints) == 0 {
		d.line(`# fingerprints = ["AB:CD:..."]`, "not pinned yet: `eeb-proxy doctor` shows the device's")
		return
	}
	d.line("# SHA-256 of the device's certificate. Before it is renewed, add the new one.", "")
	d.line(`fingerprints = ["`+strings.Join(fingerprints, `", "`)+`"]`, "")
}

func (s *session) configText() string {
	var d document
	d.line("# eeb-proxy's configuration. After a change, run `eeb-proxy service restart` and `eeb-proxy doctor`.\n"+
		"# config.example.toml shows all further keys.\n"+
		"# Paths are relative to this file. Write Windows paths in single quotes.\n", "")
	d.set("environment", s.environment, `"test" or "production"`)
	d.set("data_dir", "data", "holds decrypted mail: keep it private, and back it up")
	s.renderListeners(&d)
	s.renderKIM(&d)
	s.renderKonnektor(&d)
	d.section("[requests]", "")
	d.line("strict = true", "refuse a draft with a line that is not understood")
	d.set("support", s.support, "insurers write to this address about technical faults")
	s.renderPractice(&d)
	s.renderGDT(&d)
	return d.String()
}

func (s *session) renderListeners(d *document) {
	host, comment := "127.0.0.1", "for mail clients on this machine only"
	if s.listeners.network {
		host, comment = "", "for mail clients in the practice network; they must use TLS"
	}
	d.section("[listen]", comment)
	for i, key := range listenerKeys {
		security := "STARTTLS"
		if strings.HasSuffix(key, "s") {
			security = "implicit TLS"
		}
		d.set(key, net.JoinHostPort(host, s.listeners.ports[i]), security)
	}
	for i, port := range s.listeners.originalPorts {
		d.set([]string{"pop3_original", "pop3s_original"}[i], net.JoinHostPort(host, port), "for the practice system: KIM's mail unchanged")
	}
	d.set("metrics", s.listeners.statusAddr(), "the status page")
	d.set("cert_file", certFile, "")
	d.set("key_file", keyFile, "")
	if s.listeners.authority != nil {
		d.set("ca_file", caFile, "the local CA, which the desks trust")
		d.set("ca_key_file", caKeyFile, "with it, the proxy renews its certificate by itself")
	}
}

func (s *session) renderKIM(d *document) {
	d.section("[kim]", "the KIM client module")
	d.set("smtp", s.smtp.url.String(), "")
	d.set("mailbox", s.mailbox.url.String(), "")
	d.set("poll", "60s", "how often to look for new mail")
	d.line("follow_deletions = true", "what the practice system deletes is deleted at KIM, once staff have it")
	if s.smtp.usesTLS() || s.mailbox.usesTLS() {
		d.section("[kim.tls]", "takes cert_file and key_file if the module demands a client certificate")
		d.pins(s.smtp.fingerprint, s.mailbox.fingerprint)
	}
	if s.collecting.user != "" {
		d.section("[[kim.logins]]", "collected from the start, with no client logged in")
		d.set("user", s.collecting.user, "")
		d.set("password_file", kimPasswordFile, "change it when the KIM password changes")
	}
}

func (s *session) renderKonnektor(d *document) {
	trust := func(header string, device device) {
		if !device.usesTLS() {
			return
		}
		d.section(header, "")
		d.pins(device.fingerprint)
		for _, f := range s.access.identityFiles() {
			d.set(f.key, f.name, "")
		}
	}
	d.section("[konnektor]", "signs requests and verifies answers")
	d.set("url", s.konnektor.url.String(), "connector.sds lies here")
	if s.access.username != "" {
		d.set("username", s.access.username, "HTTP basic authentication")
		d.set("password_file", passwordFile, "")
	}
	trust("[konnektor.tls]", s.konnektor)
	d.section("[vzd]", "the directory; without [vzd.tls] it shares [konnektor.tls]")
	d.set("url", s.vzd.url.String(), "")
	if !s.konnektor.usesTLS() || s.vzd.fingerprint != "" && s.vzd.fingerprint != s.konnektor.fingerprint {
		trust("[vzd.tls]", s.vzd)
	}
}

func (s *session) renderPractice(d *document) {
	p := s.practice
	d.section("[[practice]]", "one for each site")
	d.line("accounts = ["+strconv.Quote(s.login.Address)+"]", "only these may request")
	d.set("kim_server", s.login.withOwnPort(p.KIMServer, false), "the provider's SMTP host in their user names")
	d.set("kim_mailbox_server", s.login.withOwnPort(p.KIMMailboxServer, true), "its POP3 host")
	d.set("name", p.Name, "insurers get these details with each request")
	d.set("bsnr", p.BSNR, "")
	d.set("kzva", p.KZVA, "")
	d.set("ik", p.IK, "")
	d.set("telematik_id", p.TelematikID, "these two as on the practice card")
	d.set("profession_oid", p.ProfessionOID, "")
	d.set("street", p.Street, "")
	d.set("house_number", p.HouseNumber, "")
	d.set("postal_code", p.PostalCode, "")
	d.set("city", p.City, "")
	d.set("phone", p.Phone, "")
	d.set("mandant", p.Mandant, "these three as in the Konnektor's Infomodell")
	d.set("client_system", p.ClientSystem, "")
	d.set("workplace", p.Workplace, "")
	d.set("iccsn", p.ICCSN, "the practice card")
}

// renderGDT comments the section out unless there is a folder, without which it does not load.
func (s *session) renderGDT(d *document) {
	off := ""
	if s.gdtFolder == "" {
		off = "# "
	}
	d.section(off+"[practice.gdt]", "exchange of GDT files with the practice system")
	d.set(off+"folder", cmp.Or(s.gdtFolder, "gdt"), "")
	d.set(off+"own_name", "EEBP", "these two as in the practice system's GDT settings")
	d.set(off+"system_name", "PRAX", "")
	d.line(off+"exported_only = true", "chart entries only for patient numbers that the system has exported")
}

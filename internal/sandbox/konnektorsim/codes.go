package konnektorsim

import "time"

// A code is one of gematik's error codes.
type code int

const (
	none                code = 0
	certificateExpired  code = 1021
	unknownAuthority    code = 1027
	ocspFailed          code = 1029
	certificateRevoked  code = 1047
	syntaxError         code = 4000
	unknownMandant      code = 4004
	unknownClientSystem code = 4005
	unknownWorkplace    code = 4006
	badDocument         code = 4024
	pinTimedOut         code = 4043
	terminalBusy        code = 4060
	pinBlocked          code = 4063
	pinNotVerified      code = 4085
	staleHandle         code = 4101
	badSignatureType    code = 4111
	malformedSignature  code = 4112
	wrongSignature      code = 4115
	signingFailed       code = 4123
	tunnelDown          code = 4174
	signerNotFound      code = 4206
	reusedJobNumber     code = 4252
	noSignature         code = 4253
	noSuchCertificate   code = 4258
)

var errorTexts = map[code]string{
	certificateExpired:  "Das Zertifikat ist zeitlich nicht gültig",
	unknownAuthority:    "Der Aussteller ist nicht vertrauenswürdig",
	ocspFailed:          "Der Sperrstatus konnte nicht abgefragt werden",
	certificateRevoked:  "Das Zertifikat ist gesperrt",
	syntaxError:         "Syntaxfehler",
	unknownMandant:      "Der Mandant ist unbekannt",
	unknownClientSystem: "Das Clientsystem ist unbekannt",
	unknownWorkplace:    "Der Arbeitsplatz ist unbekannt",
	badDocument:         "Das Dokument hat nicht das angegebene Format",
	pinTimedOut:         "Die PIN wurde nicht rechtzeitig eingegeben",
	terminalBusy:        "Das Kartenterminal ist belegt",
	noSuchCertificate:   "Die Karte hat kein solches Zertifikat",
	pinBlocked:          "Die PIN ist blockiert",
	pinNotVerified:      "Die Karte ist nicht freigeschaltet",
	staleHandle:         "Das Karten-Handle ist ungültig",
	badSignatureType:    "Der Signaturtyp wird nicht unterstützt",
	malformedSignature:  "Die Signatur ist nicht lesbar",
	wrongSignature:      "Die Signatur ist ungültig",
	signingFailed:       "Die Signatur konnte nicht erstellt werden",
	tunnelDown:          "Keine Verbindung zur TI",
	signerNotFound:      "Das Signaturzertifikat fehlt",
	reusedJobNumber:     "Die Jobnummer wurde schon verwendet",
	noSignature:         "Das Dokument ist nicht signiert",
}

func (c code) report(severity string) markup {
	return xmlf(`<Error xmlns="`+gematik+`tel/error/v2.0"><MessageID/><Timestamp>%s</Timestamp><Trace>`+
		`<EventID/><Instance>Sandbox</Instance><LogReference/><CompType>Konnektor</CompType><Code>%s</Code>`+
		`<Severity>%s</Severity><ErrorType>Technical</ErrorType><ErrorText>%s</ErrorText></Trace></Error>`,
		timestamp(time.Now()), int(c), severity, errorTexts[c])
}

// status is the Status element of a response: OK, or a warning with this code.
func (c code) status() markup {
	if c == none {
		return `<conn:Status><conn:Result>OK</conn:Result></conn:Status>`
	}
	return xmlf(`<conn:Status><conn:Result>Warning</conn:Result>%s</conn:Status>`, c.report("Warning"))
}

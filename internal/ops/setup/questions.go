package setup

import "eeb-proxy/internal/base/lang"

// Flag names a question, and the command-line flag that answers it.
type Flag string

const (
	flagKonnektor      Flag = "konnektor"
	flagKonnektorPin   Flag = "konnektor-fingerprint"
	flagAccess         Flag = "konnektor-access"
	flagUser           Flag = "konnektor-user"
	flagPasswordFile   Flag = "konnektor-password-file"
	flagCert           Flag = "client-cert"
	flagKey            Flag = "client-key"
	flagCertPassword   Flag = "client-cert-password-file"
	flagVZD            Flag = "vzd"
	flagVZDPin         Flag = "vzd-fingerprint"
	flagSMTP           Flag = "kim-smtp"
	flagSMTPPin        Flag = "kim-fingerprint"
	flagMailbox        Flag = "kim-mailbox"
	flagMailboxPin     Flag = "kim-mailbox-fingerprint"
	flagKIMUser        Flag = "kim-user"
	flagKIMServer      Flag = "kim-server"
	flagEnvironment    Flag = "environment"
	flagMandant        Flag = "mandant"
	flagClientSystem   Flag = "client-system"
	flagWorkplace      Flag = "workplace"
	flagICCSN          Flag = "iccsn"
	flagName           Flag = "name"
	flagBSNR           Flag = "bsnr"
	flagKZVA           Flag = "kzva"
	flagIK             Flag = "ik"
	flagStreet         Flag = "street"
	flagHouseNumber    Flag = "house-number"
	flagPostalCode     Flag = "postal-code"
	flagCity           Flag = "city"
	flagPhone          Flag = "phone"
	flagListen         Flag = "listen"
	flagPorts          Flag = "ports"
	flagHostNames      Flag = "host-names"
	flagStatusPort     Flag = "status-port"
	flagSupport        Flag = "support"
	flagPracticeSystem Flag = "practice-system"
	flagOriginalPorts  Flag = "original-ports"
	flagGDT            Flag = "gdt-folder"
	flagCollect        Flag = "collect"
	flagMailboxUser    Flag = "kim-mailbox-user"
	flagKIMPassword    Flag = "kim-password-file"
)

var fingerprintPrompt = lang.T("Is it the same on the device? (yes, no, or paste the device's)")

// Question is something that init asks unless its flag is given.
type Question struct {
	Flag  Flag
	Usage lang.Text // for --help

	prompt   lang.Text
	required bool // in every set-up, and without a default
}

// Questions are in the order of asking.
var Questions = []Question{
	{flagKonnektor, lang.T("the Konnektor's `ADDRESS`: host, IP address or URL"), lang.T("Konnektor (host or IP address)"), true},
	{flagKonnektorPin, lang.T("the `SHA256` fingerprint that the Konnektor must have"), fingerprintPrompt, false},
	{flagAccess, lang.T("the `KIND` of login at the Konnektor: none, password or certificate"), lang.T("Login at the Konnektor (none, password, certificate)"), false},
	{flagUser, lang.T("the user `NAME` for the Konnektor's basic authentication"), lang.T("User name at the Konnektor"), false},
	{flagPasswordFile, lang.T("a `FILE` that holds this user's password, in place of typing it"), lang.T("Password at the Konnektor"), false},
	{flagCert, lang.T("the `FILE` of the client certificate for the Konnektor: PKCS#12 or PEM"), lang.T("Client certificate (.p12 or PEM file)"), false},
	{flagKey, lang.T("the `FILE` of its key, if that is a PEM file of its own"), lang.T("Its key (PEM file)"), false},
	{flagCertPassword, lang.T("a `FILE` that holds the PKCS#12 password, in place of typing it"), lang.T("Password of the client certificate"), false},
	{flagVZD, lang.T("the directory's `ADDRESS` (default: the Konnektor's port 636)"), lang.T("Directory (VZD)"), false},
	{flagVZDPin, lang.T("the directory's `SHA256` fingerprint, if not the Konnektor's"), fingerprintPrompt, false},
	{flagSMTP, lang.T("the KIM client module's SMTP `ADDRESS`: host:port or URL"), lang.T("KIM client module, SMTP (host:port)"), true},
	{flagSMTPPin, lang.T("the `SHA256` fingerprint that the client module must have"), fingerprintPrompt, false},
	{flagMailbox, lang.T("its POP3 `ADDRESS`: port, host:port or URL (default: port 995)"), lang.T("KIM client module, POP3 (port or host:port)"), false},
	{flagMailboxPin, lang.T("that port's `SHA256` fingerprint, if not the SMTP port's"), fingerprintPrompt, false},
	{flagKIMUser, lang.T("the KIM user `NAME` for SMTP: address#host:port#Mandant#client system#workplace"), lang.T("KIM user name for SMTP (address#host:port#Mandant#...)"), true},
	{flagKIMServer, lang.T("the provider's SMTP `HOST`, if the user name does not give it, or none"), lang.T("The provider's host in the SMTP user name (none if that has no #)"), false},
	{flagEnvironment, lang.T("the `NETWORK`, test or production, if the KIM address does not tell"), lang.T("Environment (test, production)"), false},
	{flagMandant, lang.T("the Mandant's `ID` (default: from the user name)"), lang.Plain("Mandant"), false},
	{flagClientSystem, lang.T("the client system's `ID` (default: from the user name)"), lang.T("Client system"), false},
	{flagWorkplace, lang.T("the workplace's `ID` (default: from the user name)"), lang.T("Workplace"), false},
	{flagICCSN, lang.T("the practice card's `NUMBER` of 20 digits (default: the only card)"), lang.T("Card that signs (number in the list, or ICCSN)"), false},
	{flagName, lang.T("the practice's `NAME` (default: from the directory or the card)"), lang.T("Name of the practice"), true},
	{flagBSNR, lang.T("a doctor's practice `NUMBER` (default: from the directory)"), lang.T(`BSNR (dentists: "KZVA number", hospitals: "IK number")`), true},
	{flagKZVA, lang.T("a dentist's `NUMBER`, in place of --bsnr"), lang.Plain("KZVA"), false},
	{flagIK, lang.T("a hospital's `NUMBER`, in place of --bsnr"), lang.Plain("IK"), false},
	{flagStreet, lang.T("the `STREET` with its house number (default: the directory's address)"), lang.T("Street and house number"), true},
	{flagHouseNumber, lang.T("the house `NUMBER`, if --street has none"), lang.T("House number (N/A if there is none)"), false},
	{flagPostalCode, lang.T("the postal `CODE`"), lang.T("Postal code"), true},
	{flagCity, lang.T("the `CITY`"), lang.T("City"), true},
	{flagPhone, lang.T("the practice's telephone `NUMBER`"), lang.T("Telephone"), true},
	{flagListen, lang.T("`WHERE` mail clients run: local (this machine; the default) or network"), lang.T("Mail clients on this machine only, or in the practice network? (local, network)"), false},
	{flagPorts, lang.T("the `PORTS` for SMTP, IMAP and POP3, then for the same with implicit TLS (default %s)", defaultPorts), lang.T("Ports for SMTP, IMAP, POP3, SMTPS, IMAPS, POP3S"), false},
	{flagHostNames, lang.T("further `NAMES` of this machine for the listeners' certificate, with commas"), lang.T("Further names of this machine"), false},
	{flagStatusPort, lang.T("the status page's `PORT` on this machine (default %s; with --ports, one that follows from them)", defaultStatusPort), lang.T("Port of the status page"), false},
	{flagSupport, lang.T("the mail `ADDRESS` at which insurers reach the practice's IT support, or none"), lang.T("Mail address at which insurers reach the practice's IT support (or none)"), false},
	{flagPracticeSystem, lang.T("`WHETHER` a practice system reads this KIM mailbox too: yes or no"), lang.T("Does a practice system (PVS) read this KIM mailbox too? (yes, no)"), false},
	{flagOriginalPorts, lang.T("its `PORTS` for POP3, and for the same with implicit TLS (default %s)", defaultOriginalPorts), lang.T("Ports for the practice system's POP3 and POP3S"), false},
	{flagGDT, lang.T("the `FOLDER` in which the practice system exchanges GDT files, or none"), lang.T("Folder in which the practice system exchanges GDT files (or none)"), false},
	{flagCollect, lang.T("`WHETHER` to keep the KIM password, and so collect mail while no client is logged in: yes or no"), lang.T("Keep the KIM password in a file, to collect mail while no client is logged in? (yes, no)"), false},
	{flagMailboxUser, lang.T("the KIM user `NAME` for POP3 to collect with (default: as for SMTP, with port 995)"), lang.T("KIM user name for POP3"), false},
	{flagKIMPassword, lang.T("a `FILE` that holds the KIM password, in place of typing it; implies --collect yes"), lang.T("KIM password"), false},
}

func (f Flag) prompt() lang.Text {
	for _, question := range Questions {
		if question.Flag == f {
			return question.prompt
		}
	}
	return lang.Plain(string(f))
}

package setup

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
	flagCollect        Flag = "collect"
	flagMailboxUser    Flag = "kim-mailbox-user"
	flagKIMPassword    Flag = "kim-password-file"
)

const fingerprintPrompt = "Is it the same on the device? (yes, no, or paste the device's)"

// Question is something that init asks unless its flag is given.
type Question struct {
	Flag  Flag
	Usage string // for --help

	prompt   string
	required bool // in every set-up, and without a default
}

// Questions are in the order of asking.
var Questions = []Question{
	{flagKonnektor, "the Konnektor's `ADDRESS`: host, IP address or URL", "Konnektor (host or IP address)", true},
	{flagKonnektorPin, "the `SHA256` fingerprint that the Konnektor must have", fingerprintPrompt, false},
	{flagAccess, "the `KIND` of login at the Konnektor: none, password or certificate", "Login at the Konnektor (none, password, certificate)", false},
	{flagUser, "the user `NAME` for the Konnektor's basic authentication", "User name at the Konnektor", false},
	{flagPasswordFile, "a `FILE` that holds this user's password, in place of typing it", "Password at the Konnektor", false},
	{flagCert, "the `FILE` of the client certificate for the Konnektor: PKCS#12 or PEM", "Client certificate (.p12 or PEM file)", false},
	{flagKey, "the `FILE` of its key, if that is a PEM file of its own", "Its key (PEM file)", false},
	{flagCertPassword, "a `FILE` that holds the PKCS#12 password, in place of typing it", "Password of the client certificate", false},
	{flagVZD, "the directory's `ADDRESS` (default: the Konnektor's port 636)", "Directory (VZD)", false},
	{flagVZDPin, "the directory's `SHA256` fingerprint, if not the Konnektor's", fingerprintPrompt, false},
	{flagSMTP, "the KIM client module's SMTP `ADDRESS`: host:port or URL", "KIM client module, SMTP (host:port)", true},
	{flagSMTPPin, "the `SHA256` fingerprint that the client module must have", fingerprintPrompt, false},
	{flagMailbox, "its POP3 `ADDRESS`: port, host:port or URL (default: port 995)", "KIM client module, POP3 (port or host:port)", false},
	{flagMailboxPin, "that port's `SHA256` fingerprint, if not the SMTP port's", fingerprintPrompt, false},
	{flagKIMUser, "the KIM user `NAME` for SMTP: address#host:port#Mandant#client system#workplace", "KIM user name for SMTP (address#host:port#Mandant#...)", true},
	{flagKIMServer, "the provider's SMTP `HOST`, if the user name does not give it, or none", "The provider's host in the SMTP user name (none if that has no #)", false},
	{flagEnvironment, "the `NETWORK`, test or production, if the KIM address does not tell", "Environment (test, production)", false},
	{flagMandant, "the Mandant's `ID` (default: from the user name)", "Mandant", false},
	{flagClientSystem, "the client system's `ID` (default: from the user name)", "Client system", false},
	{flagWorkplace, "the workplace's `ID` (default: from the user name)", "Workplace", false},
	{flagICCSN, "the practice card's `NUMBER` of 20 digits (default: the only card)", "Card that signs (number in the list, or ICCSN)", false},
	{flagName, "the practice's `NAME`", "Name of the practice", true},
	{flagBSNR, "a doctor's practice `NUMBER`", `BSNR (dentists: "KZVA number", hospitals: "IK number")`, true},
	{flagKZVA, "a dentist's `NUMBER`, in place of --bsnr", "KZVA", false},
	{flagIK, "a hospital's `NUMBER`, in place of --bsnr", "IK", false},
	{flagStreet, "the `STREET` with its house number", "Street and house number", true},
	{flagHouseNumber, "the house `NUMBER`, if --street has none", "House number (N/A if there is none)", false},
	{flagPostalCode, "the postal `CODE`", "Postal code", true},
	{flagCity, "the `CITY`", "City", true},
	{flagPhone, "the practice's telephone `NUMBER`", "Telephone", true},
	{flagListen, "`WHERE` mail clients run: local (this machine; the default) or network", "Mail clients on this machine only, or in the practice network? (local, network)", false},
	{flagPorts, "the `PORTS` for SMTP, IMAP and POP3, then for the same with implicit TLS (default " + defaultPorts + ")", "Ports for SMTP, IMAP, POP3, SMTPS, IMAPS, POP3S", false},
	{flagHostNames, "further `NAMES` of this machine for the listeners' certificate, with commas", "Further names of this machine", false},
	{flagStatusPort, "the status page's `PORT` on this machine (default " + defaultStatusPort + "; with --ports, one that follows from them)", "Port of the status page", false},
	{flagSupport, "the mail `ADDRESS` at which insurers reach the practice's IT support, or none", "Mail address at which insurers reach the practice's IT support (or none)", false},
	{flagPracticeSystem, "`WHETHER` a practice system reads this KIM mailbox too: yes or no", "Does a practice system (PVS) read this KIM mailbox too? (yes, no)", false},
	{flagOriginalPorts, "its `PORTS` for POP3, and for the same with implicit TLS (default " + defaultOriginalPorts + ")", "Ports for the practice system's POP3 and POP3S", false},
	{flagCollect, "`WHETHER` to keep the KIM password, and so collect mail while no client is logged in: yes or no", "Keep the KIM password in a file, to collect mail while no client is logged in? (yes, no)", false},
	{flagMailboxUser, "the KIM user `NAME` for POP3 to collect with (default: as for SMTP, with port 995)", "KIM user name for POP3", false},
	{flagKIMPassword, "a `FILE` that holds the KIM password, in place of typing it; implies --collect yes", "KIM password", false},
}

func (f Flag) prompt() string {
	for _, question := range Questions {
		if question.Flag == f {
			return question.prompt
		}
	}
	return string(f)
}

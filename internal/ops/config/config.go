// Package config reads the configuration file and reports all that is wrong
// with it at once.
package config

import (
	"crypto/tls"
	"log/slog"
	"time"

	"eeb-proxy/internal/base/servercert"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/policy"
)

// The environments of the health network.
const (
	Test       = "test"
	Production = "production"
)

// Config is a checked configuration, with absolute paths and defaults filled in.
// config.example.toml explains each key.
type Config struct {
	Environment string     `toml:"environment"`
	DataDir     Path       `toml:"data_dir"`
	Listen      Listen     `toml:"listen"`
	KIM         KIM        `toml:"kim"`
	Konnektor   Konnektor  `toml:"konnektor"`
	VZD         VZD        `toml:"vzd"`
	Requests    Requests   `toml:"requests"`
	Answers     Answers    `toml:"answers"`
	Retention   Retention  `toml:"retention"`
	Log         Log        `toml:"log"`
	Practices   []Practice `toml:"practice"`
	Heartbeat   Heartbeat  `toml:"heartbeat"`

	File   string // absolute
	Digest string // changes with any setting or secret; empty unless Everything was read
}

// Path is a file's name. In the file it may be relative to the file's folder.
type Path string

// Listen holds the addresses that the proxy serves. An empty one is off.
type Listen struct {
	SMTP           string `toml:"smtp"`
	IMAP           string `toml:"imap"`
	POP3           string `toml:"pop3"`
	SMTPS          string `toml:"smtps"`
	IMAPS          string `toml:"imaps"`
	POP3S          string `toml:"pop3s"`
	POP3Original   string `toml:"pop3_original"`
	POP3SOriginal  string `toml:"pop3s_original"`
	Metrics        string `toml:"metrics"`
	CertFile       Path   `toml:"cert_file"`
	KeyFile        Path   `toml:"key_file"`
	CAFile         Path   `toml:"ca_file"`
	CAKeyFile      Path   `toml:"ca_key_file"`
	AllowPlaintext bool   `toml:"allow_plaintext"`
	MaxConnections int    `toml:"max_connections"`

	// Both are nil without CertFile.
	Identity *servercert.Identity
	TLS      *tls.Config
}

// Link is what all connections to other systems have in common.
type Link struct {
	AllowPlaintext bool          `toml:"allow_plaintext"`
	Timeout        time.Duration `toml:"timeout"`
	TLS            TLS           `toml:"tls"`
}

// TLS says which server to trust and how to identify to it.
type TLS struct {
	Fingerprints       []string `toml:"fingerprints"`
	CAFile             Path     `toml:"ca_file"`
	ServerName         string   `toml:"server_name"`
	CertFile           Path     `toml:"cert_file"`
	KeyFile            Path     `toml:"key_file"`
	PKCS12File         Path     `toml:"pkcs12_file"`
	PKCS12Password     string   `toml:"pkcs12_password"`
	PKCS12PasswordFile Path     `toml:"pkcs12_password_file"`
	PKCS12PasswordEnv  string   `toml:"pkcs12_password_env"`

	Config *tls.Config
}

// KIM is the client module.
type KIM struct {
	Link
	SMTP              string        `toml:"smtp"`
	Mailbox           string        `toml:"mailbox"`
	Poll              time.Duration `toml:"poll"`
	DeleteAfterDays   int           `toml:"delete_after_days"`
	FollowDeletions   bool          `toml:"follow_deletions"`
	OfflineDays       int           `toml:"offline_days"`
	KeepOriginalsDays int           `toml:"keep_originals_days"`
	Logins            []Login       `toml:"logins"`
}

// Login is a mailbox that is collected from the start, with no client logged in.
type Login struct {
	User         string `toml:"user"`
	Password     string `toml:"password"` // after Load, also from the next two
	PasswordFile Path   `toml:"password_file"`
	PasswordEnv  string `toml:"password_env"`
}

// Konnektor is the device that signs and verifies.
type Konnektor struct {
	Link
	URL             string `toml:"url"`
	Username        string `toml:"username"`
	Password        string `toml:"password"` // after Load, also from the next two
	PasswordFile    Path   `toml:"password_file"`
	PasswordEnv     string `toml:"password_env"`
	RevocationInfo  *bool  `toml:"revocation_info"`
	AdvertisedHosts bool   `toml:"advertised_hosts"`
}

// VZD is the directory.
type VZD struct {
	Link
	URL   string        `toml:"url"`
	Cache time.Duration `toml:"cache"`
}

// Requests holds the settings for drafts.
type Requests struct {
	Address         string            `toml:"address"`
	Support         string            `toml:"support"`
	Strict          bool              `toml:"strict"`
	VSDM2           bool              `toml:"vsdm2"`
	UnansweredAfter time.Duration     `toml:"unanswered_after"`
	JournalDays     int               `toml:"journal_days"`
	Aliases         map[string]string `toml:"aliases"`
}

// Answers holds the settings for received eEB mail.
type Answers struct {
	MarkSubject bool `toml:"mark_subject"`
	NamePerson  bool `toml:"name_person"`
}

// Retention says after how many days mail is removed from a folder. Zero keeps it.
type Retention struct {
	TrashDays int `toml:"trash_days"`
	JunkDays  int `toml:"junk_days"`
}

// Log says where the log and the audit trail go.
type Log struct {
	Level     slog.Level `toml:"level"`
	Format    string     `toml:"format"`
	File      Path       `toml:"file"`
	AuditFile Path       `toml:"audit_file"`
}

// Practice is one site.
type Practice struct {
	Accounts         []string `toml:"accounts"`
	KIMServer        string   `toml:"kim_server"`
	KIMMailboxServer string   `toml:"kim_mailbox_server"`
	Name             string   `toml:"name"`
	BSNR             string   `toml:"bsnr"`
	KZVA             string   `toml:"kzva"`
	IK               string   `toml:"ik"`
	Standortnummer   string   `toml:"standortnummer"` // known only to be refused with advice
	TelematikID      string   `toml:"telematik_id"`
	ProfessionOID    string   `toml:"profession_oid"`
	Street           string   `toml:"street"`
	HouseNumber      string   `toml:"house_number"`
	PostalCode       string   `toml:"postal_code"`
	City             string   `toml:"city"`
	Phone            string   `toml:"phone"`
	Mandant          string   `toml:"mandant"`
	ClientSystem     string   `toml:"client_system"`
	Workplace        string   `toml:"workplace"`
	ICCSN            string   `toml:"iccsn"`
	HandoverFolder   Path     `toml:"handover_folder"`
	GDT              GDT      `toml:"gdt"`
}

// GDT is the exchange of files with a practice system. It is off without Folder.
type GDT struct {
	Folder       Path   `toml:"folder"`
	OwnName      string `toml:"own_name"`
	SystemName   string `toml:"system_name"`
	FixedName    bool   `toml:"fixed_name"`
	ExportedOnly bool   `toml:"exported_only"`

	ExportPattern string `toml:"export_pattern"`
	ImportName    string `toml:"import_name"`
}

// Site returns the logins that belong to the practice.
func (p Practice) Site() policy.Site {
	return policy.Site{Accounts: p.Accounts, SMTPHost: hostOf(p.KIMServer), MailboxHost: hostOf(p.KIMMailboxServer)}
}

// hostOf drops the port that comes along when a server is copied from a user name.
func hostOf(server string) string {
	if server == "" {
		return ""
	}
	return policy.ParseLogin("#" + server).Host
}

// Details returns what requests say about the practice.
func (p Practice) Details() fhir.Practice {
	return fhir.Practice{
		Name: p.Name, BSNR: p.BSNR, KZVA: p.KZVA, IK: p.IK, TelematikID: p.TelematikID, ProfessionOID: p.ProfessionOID,
		Street: p.Street, HouseNumber: p.HouseNumber, PostalCode: p.PostalCode, City: p.City, Phone: p.Phone,
	}
}

func defaults() *Config {
	const timeout = 30 * time.Second
	return &Config{
		Listen:    Listen{MaxConnections: 500},
		KIM:       KIM{Link: Link{Timeout: timeout}, Poll: time.Minute, OfflineDays: 14, KeepOriginalsDays: 90},
		Konnektor: Konnektor{Link: Link{Timeout: timeout}},
		VZD:       VZD{Link: Link{Timeout: timeout}, Cache: 5 * time.Minute},
		Requests:  Requests{Address: "anfrage@eeb.invalid", UnansweredAfter: time.Hour, JournalDays: 30},
		Answers:   Answers{MarkSubject: true, NamePerson: true},
		Log:       Log{Format: "text"},
		Heartbeat: Heartbeat{Interval: 5 * time.Minute},
	}
}

func defaultPractice() Practice { return Practice{GDT: GDT{OwnName: "EEBP", SystemName: "PRAX"}} }

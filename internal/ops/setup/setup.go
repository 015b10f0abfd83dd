// Package setup writes a first configuration from a technician's answers and
// from what the devices say. It trusts no certificate and replaces no file unasked.
package setup

import (
	"context"
	"errors"
	"io"
	"maps"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
)

// Options are the command line.
type Options struct {
	File    string          // the configuration to write
	Answers map[Flag]string // these questions are not asked

	Sandbox            bool // answer as for `eeb-proxy sandbox`, where Answers does not
	Offline            bool // contact no device
	AcceptFingerprints bool // pin the certificates that the devices show, unconfirmed
	Overwrite          bool // replace files, keeping the old ones as .bak
	Unattended         bool // ask nothing, whatever In is
	RenewCertificate   bool // only make a new certificate for an existing configuration's listeners
	Restrict           bool // only close an existing configuration's secrets and folders to other users
	ForService         bool // the caller starts the service next, also if an existing configuration is kept

	In  io.Reader
	Out io.Writer
}

var sandboxAnswers = map[Flag]string{
	flagKonnektor: sandbox.ExampleAddrs.Konnektor, flagVZD: sandbox.ExampleAddrs.VZD, flagAccess: accessNone,
	flagSMTP: sandbox.ExampleAddrs.SMTP, flagMailbox: sandbox.ExampleAddrs.POP3,
	flagKIMUser: sandbox.SMTPUser, flagEnvironment: config.Test, flagListen: listenLocal,
	flagName: "Praxis am Markt", flagBSNR: "721111100", flagStreet: "Marktplatz 2",
	flagPostalCode: "44227", flagCity: "Dortmund", flagPhone: "0231 000000",
	flagSupport: answerNone, flagPracticeSystem: "no", flagCollect: "no",
}

// session is one run of init.
type session struct {
	Options
	*console
	ctx context.Context

	answers   map[Flag]string // from flags, and as accepted
	withdrawn map[Flag]string
	learned   map[Flag]string // from the card and the directory
	typed     bool            // whether giving up would lose something

	replacesConfig bool // agreed to at the start
	accessPutOff   bool // until the Konnektor turns out to demand a login

	konnektor, vzd, smtp, mailbox device
	access                        access
	login                         kimLogin
	environment                   string
	practice                      config.Practice
	support                       string // for X-KIM-Support
	collecting                    collecting
	listeners                     listeners
	gdtFolder                     string
	open                          []lang.Text // what is left to do by hand
}

func newSession(ctx context.Context, opts Options) *session {
	if opts.Unattended {
		opts.In = strings.NewReader("")
	}
	s := &session{Options: opts, console: newConsole(opts.In, opts.Out), ctx: ctx, answers: map[Flag]string{}, withdrawn: map[Flag]string{}, learned: map[Flag]string{}}
	if opts.Sandbox {
		maps.Copy(s.answers, sandboxAnswers)
	}
	maps.Copy(s.answers, opts.Answers)
	return s
}

// Run asks, checks, and only then writes. If it fails after something was
// typed, its error holds the command that takes up from there.
func Run(ctx context.Context, opts Options) error {
	s := newSession(ctx, opts)
	if opts.RenewCertificate {
		return s.renewCertificate()
	}
	if opts.Restrict {
		return s.restrict()
	}
	given := maps.Clone(s.answers)
	err := s.run()
	if errors.Is(err, errKept) {
		s.sayf("%s is kept as it is, whatever the flags say; --overwrite would replace it.", s.File)
		return nil
	} else if err == nil {
		return nil
	}
	text := lang.T("%s: %v", "init", err)
	if s.typed && !maps.Equal(given, s.answers) {
		text = lang.T("%s\n\nTo go on with your answers so far:\n  %s", text, s.resumeCommand())
	}
	return lang.Errorf("%s", text.Map(printable))
}

func (s *session) run() error {
	if s.Sandbox && s.answers[flagEnvironment] != config.Test {
		return lang.Errorf("--sandbox is for the test environment only: leave out --%s", flagEnvironment)
	}
	return inOrder(
		s.checkTarget,
		s.askKonnektor, s.askAccessAtOnce, s.askVZD,
		s.askSMTP, s.askMailbox,
		s.askAccount, s.askEnvironment, s.askContext, s.askCard,
		s.askPractice, s.askListeners,
		s.askSupport, s.askPracticeSystem, s.askGDT, s.askCollecting,
		s.save, s.printSummary,
	)
}

func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

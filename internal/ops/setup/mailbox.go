package setup

import (
	"path/filepath"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/policy"
)

const kimPasswordFile = "kim.secret"

// collecting is the login with which the proxy collects from its start. It is empty if none is wanted.
type collecting struct{ user, password string }

func (c collecting) files() []file {
	if c.user == "" {
		return nil
	}
	return []file{{name: kimPasswordFile, content: []byte(c.password + "\n")}}
}

// askPracticeSystem proposes yes to a person, as nearly every practice has one.
// A script gets no port that it has not asked for.
func (s *session) askPracticeSystem() error {
	fallback, reads := "no", false
	if s.terminal != nil {
		fallback = "yes"
	}
	if err := s.ask(flagPracticeSystem, word(fallback), setYesOrNo(&reads)); err != nil || !reads {
		return err
	}
	l := &s.listeners
	return s.assume(flagOriginalPorts, defaultOriginalPorts, l.portsFor(&l.originalPorts, 2, defaultOriginalPorts))
}

// askGDT follows up on a person's answer. A script was written without this question.
func (s *session) askGDT() error {
	if !s.has(flagGDT) && (s.terminal == nil || s.Answers[flagPracticeSystem] != "" || len(s.listeners.originalPorts) == 0) {
		return nil
	}
	return s.ask(flagGDT, word(answerNone), func(answer string) (err error) {
		if s.gdtFolder = ""; isNone(answer) {
			return nil
		}
		if s.gdtFolder, err = filepath.Abs(unquote(answer)); err != nil {
			return err
		}
		return disk.CheckFolderWritable(s.gdtFolder)
	})
}

func (s *session) askCollecting() error {
	wanted := s.has(flagKIMPassword)
	if !wanted {
		if err := s.ask(flagCollect, word("no"), setYesOrNo(&wanted)); err != nil || !wanted {
			return err
		}
	}
	if err := s.askMailboxLogin(); err != nil || !s.mailbox.reached {
		return err
	}
	_, err := s.attempt(s.tryMailboxLogin, func(error) error {
		s.withdraw(flagMailboxUser, flagKIMPassword)
		return s.askMailboxLogin()
	})
	return err
}

func (s *session) askMailboxLogin() error {
	usual, _ := s.userName(true)
	err := s.ask(flagMailboxUser, usual, func(answer string) error {
		login, err := parseKIMLogin(answer)
		if err == nil && login.Address != s.login.Address {
			return lang.Errorf("must begin with %s, as the user name for SMTP does", s.login.Address)
		}
		s.collecting.user = login.pasted
		return err
	})
	if err != nil {
		return err
	}
	if login := policy.ParseLogin(s.collecting.user); !s.practice.Site().OwnsMailbox(login) {
		s.practice.KIMMailboxServer = login.Host
	}
	return s.askPassword(flagKIMPassword, func(password string) error {
		s.collecting.password = password
		return nil
	})
}

// tryMailboxLogin finds a slip now, and not after the next restart at night.
func (s *session) tryMailboxLogin() error {
	tlsConfig, err := s.mailbox.tlsConfig(tlsconf.Options{})
	if err != nil {
		return err
	}
	box, err := mailbox.Endpoint{URL: s.mailbox.url.String(), TLS: tlsConfig}.Open(s.ctx, s.collecting.user, s.collecting.password)
	if err != nil {
		return lang.Errorf("cannot log in to the KIM mailbox: %w", err)
	}
	_ = box.Close() // The login has shown what was asked.
	return nil
}

package setup

import (
	"cmp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
)

const (
	maxContextID = 64
	answerNone   = "none"
)

// kimLogin is a KIM user name: address#host:port#Mandant#client system#workplace.
type kimLogin struct {
	policy.Login
	pasted  string
	context [3]string // as far as the name has it
}

func parseKIMLogin(name string) (kimLogin, error) {
	trimmed := policy.UserName(unquote(name)).Trimmed()
	login := kimLogin{policy.ParseLogin(string(trimmed)), string(trimmed), trimmed.Context()}
	if !config.IsAddress(login.Address) {
		return login, lang.Errorf("must begin with the KIM address, such as praxis@example.kim.telematik")
	}
	if strings.HasPrefix(login.Host, "?") {
		return login, lang.Errorf("must have the provider's host:port, or *, after the first #")
	}
	return login, nil
}

// isForMailbox tells a POP3 user name, whose host need not be the SMTP one.
func (l kimLogin) isForMailbox() bool {
	return l.Port == usualPorts["pop3s"] || l.Port == usualPorts["pop3"] || strings.HasPrefix(l.Host, "pop")
}

// withOwnPort adds an unusual port to the login's host, so that the kit for the desks can name it too.
func (l kimLogin) withOwnPort(host string, forMailbox bool) string {
	if host != l.Host || forMailbox != l.isForMailbox() || slices.Contains([]string{"", usualPorts["smtps"], usualPorts["pop3s"]}, l.Port) {
		return host
	}
	return host + ":" + l.Port
}

func (s *session) askAccount() error {
	err := s.ask(flagKIMUser, "", func(answer string) (err error) {
		s.login, err = parseKIMLogin(answer)
		return err
	})
	if err != nil {
		return err
	}
	s.practice.Accounts = []string{s.login.Address}
	if s.login.Host == policy.AnyServer && !s.has(flagKIMServer) {
		return nil
	}
	if !s.login.isForMailbox() {
		return s.assume(flagKIMServer, s.login.Host, s.setKIMServer)
	}
	s.sayf("That is the user name for POP3; the one for SMTP may have another host.")
	s.practice.KIMMailboxServer = s.login.Host
	if strings.HasPrefix(s.login.Host, "pop") {
		return s.ask(flagKIMServer, "", s.setKIMServer)
	}
	return s.ask(flagKIMServer, s.login.Host, s.setKIMServer)
}

func (s *session) setKIMServer(answer string) error {
	host := policy.ParseLogin("#" + answer).Host
	if strings.HasPrefix(host, "?") {
		return lang.Errorf("must be the host after the first # in the SMTP user name")
	}
	if s.practice.KIMServer = host; isNone(host) {
		s.practice.KIMServer = ""
	}
	return nil
}

func (s *session) askEnvironment() error {
	network := ""
	if strings.HasSuffix(s.login.Address, ".telematik-test") {
		network = config.Test
	} else if strings.HasSuffix(s.login.Address, ".kim.telematik") {
		network = config.Production
	}
	if s.Sandbox && network == config.Production {
		return lang.Errorf("--sandbox is for the test environment only, but %s is a real address", s.login.Address)
	}
	return s.assume(flagEnvironment, network, func(answer string) error {
		err := oneOf(&s.environment, config.Test, config.Production)(answer)
		if err == nil && network != "" && s.environment != network {
			return lang.Errorf("%s belongs to the %s environment", s.login.Address, network)
		}
		return err
	})
}

var contextFlags = []Flag{flagMandant, flagClientSystem, flagWorkplace}

func (s *session) contextIDs() []*string {
	return []*string{&s.practice.Mandant, &s.practice.ClientSystem, &s.practice.Workplace}
}

func (s *session) askContext() error {
	for i, id := range s.contextIDs() {
		err := s.assume(contextFlags[i], s.login.context[i], func(answer string) error {
			if *id = answer; len(answer) > maxContextID {
				return lang.Errorf("has more than %d characters", maxContextID)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	p := s.practice
	s.sayf("Account %s (%s): Mandant %s, client system %s, workplace %s", s.login.Address, s.environment, p.Mandant, p.ClientSystem, p.Workplace)
	return nil
}

func (s *session) changeContext() error {
	s.withdraw(contextFlags...)
	for i, id := range s.contextIDs() {
		s.withdrawn[contextFlags[i]] = *id
	}
	return s.askContext()
}

// userName is what a mail client logs in with. Only a name that was given is
// certain; the other protocol's follows the usual pattern.
func (s *session) userName(forMailbox bool) (name string, certain bool) {
	p, pasted := s.practice, policy.UserName(s.login.pasted)
	context := [3]string{p.Mandant, p.ClientSystem, p.Workplace} // It may have been corrected since.
	server, port := p.KIMServer, usualPorts["smtps"]
	if forMailbox {
		server, port = cmp.Or(p.KIMMailboxServer, server), usualPorts["pop3s"]
	}
	switch {
	case forMailbox && s.collecting.user != "":
		return s.collecting.user, true
	case s.login.Host != "" && s.login.isForMailbox() == forMailbox && !slices.Contains(s.login.context[:], ""):
		return string(pasted.WithContext(context)), true
	case s.login.Host == policy.AnyServer:
		server = policy.AnyServer
	case server == "":
		return s.login.Address, true
	default:
		server += ":" + port
	}
	return string(policy.UserName(s.login.Address).WithServer(server).WithContext(context)), s.Sandbox
}

func (s *session) askSupport() error {
	return s.ask(flagSupport, word(answerNone), func(answer string) error {
		if isNone(answer) {
			return nil
		}
		if !config.IsAddress(answer) {
			return lang.Errorf("must be a mail address, such as it@praxis.example, or none")
		}
		s.support = answer
		return nil
	})
}

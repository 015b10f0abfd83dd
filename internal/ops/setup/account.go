package setup

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
)

const (
	maxContextID = 64
	noServer     = "none"
)

// kimLogin is a KIM user name: address#host:port#Mandant#client system#workplace.
type kimLogin struct {
	policy.Login
	pasted  string
	context [3]string // as far as the name has it
}

func parseKIMLogin(name string) (kimLogin, error) {
	fields := strings.Split(unquote(name), "#")
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	login := kimLogin{pasted: strings.Join(fields, "#")}
	login.Login = policy.ParseLogin(login.pasted)
	copy(login.context[:], fields[min(2, len(fields)):])
	if !config.IsAddress(login.Address) {
		return login, errors.New("must begin with the KIM address, such as praxis@example.kim.telematik")
	}
	if strings.HasPrefix(login.Host, "?") {
		return login, errors.New("must have the provider's host:port after the first #")
	}
	return login, nil
}

// isForMailbox tells a POP3 user name, whose host need not be the SMTP one.
func (l kimLogin) isForMailbox() bool {
	return l.Port == usualPorts["pop3s"] || l.Port == usualPorts["pop3"] || strings.HasPrefix(l.Host, "pop")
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
		return errors.New("must be the host after the first # in the SMTP user name")
	}
	if s.practice.KIMServer = host; host == noServer {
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
		return fmt.Errorf("--sandbox is for the test environment only, but %s is a real address", s.login.Address)
	}
	return s.assume(flagEnvironment, network, func(answer string) error {
		err := oneOf(&s.environment, config.Test, config.Production)(answer)
		if err == nil && network != "" && s.environment != network {
			return fmt.Errorf("%s belongs to the %s environment", s.login.Address, network)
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
				return fmt.Errorf("has more than %d characters", maxContextID)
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

// userName is what a mail client logs in with. Only the pasted name is certain;
// the other protocol's follows the usual pattern.
func (s *session) userName(forMailbox bool) (name string, certain bool) {
	p := s.practice
	if s.login.Host != "" && s.login.isForMailbox() == forMailbox && !slices.Contains(s.login.context[:], "") {
		return s.login.pasted, true
	}
	if p.KIMServer == "" {
		return s.login.Address, true
	}
	port := usualPorts["smtps"]
	if forMailbox {
		port = usualPorts["pop3s"]
	}
	return strings.Join([]string{s.login.Address, p.KIMServer + ":" + port, p.Mandant, p.ClientSystem, p.Workplace}, "#"), s.Sandbox
}

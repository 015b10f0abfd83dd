package setup

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/ops/config"
)

// maxPipedTries ends a question that an endless pipe keeps answering badly.
const maxPipedTries = 10

var errNoAnswer = lang.Errorf("needs an answer")

// ask settles a question by its flag, or else by asking until accept takes the
// answer. An empty answer, and the input's end, mean the fallback.
func (s *session) ask(flag Flag, fallback string, accept func(string) error) error {
	if given, ok := s.answers[flag]; ok {
		err := offer(given, accept)
		if err == nil {
			return nil
		}
		delete(s.answers, flag)
		if err = lang.Errorf("--%s: %w", flag, err); s.terminal == nil {
			return err
		}
		s.sayf("%v", err)
	}
	err := s.prompt(flag.prompt(), cmp.Or(s.withdrawn[flag], fallback), func(answer string) error {
		err := accept(answer)
		if err == nil {
			s.answers[flag] = answer
		}
		return err
	})
	if errors.Is(err, io.EOF) {
		return s.missing(flag)
	}
	return err
}

// assume is ask for a question that is only put if known is empty or will not do.
func (s *session) assume(flag Flag, known string, accept func(string) error) error {
	if !s.has(flag) && s.withdrawn[flag] == "" && known != "" && accept(known) == nil {
		return nil
	}
	return s.ask(flag, "", accept)
}

func (s *session) has(flag Flag) bool {
	_, ok := s.answers[flag]
	return ok
}

// withdraw has questions asked again, with the last answers as their defaults.
func (s *session) withdraw(flags ...Flag) {
	for _, flag := range flags {
		s.withdrawn[flag], _ = tidy(s.answers[flag])
		delete(s.answers, flag)
	}
}

func offer(answer string, accept func(string) error) error {
	answer, err := tidy(answer)
	if err != nil {
		return err
	}
	if answer == "" {
		return errNoAnswer
	}
	return accept(answer)
}

// prompt returns io.EOF if the input ends and the fallback does not settle the question.
func (s *session) prompt(text lang.Text, fallback string, accept func(string) error) error {
	if fallback != "" {
		text = lang.T("%s [%s]", text, fallback)
	}
	return s.repeat(text, false, func(line string) error {
		return offer(cmp.Or(strings.TrimSpace(line), fallback), accept)
	})
}

func (s *session) repeat(text lang.Text, secret bool, accept func(line string) error) error {
	for tries := 1; ; tries++ {
		line, err := s.read(s.ctx, text.Local(), secret)
		if errors.Is(err, io.EOF) && tries == 1 && s.terminal == nil && accept("") == nil {
			return nil
		} else if err != nil {
			return err
		}
		s.typed = true
		if err = accept(line); err == nil {
			return nil
		}
		if s.terminal == nil && tries == maxPipedTries {
			return lang.Errorf("%s: %w", text, err)
		}
		s.sayf("  Not accepted: %v.", err)
	}
}

// missing names the flag at hand, and all that are sure to be needed after it.
func (s *session) missing(current Flag) error {
	var flags []string
	for _, q := range Questions {
		lacking := q.required && !s.has(q.Flag) && !s.answeredElsewhere(q.Flag)
		if q.Flag == current || lacking {
			flags = append(flags, "--"+string(q.Flag))
		}
	}
	err := lang.Errorf("the input has ended; these flags are missing: %s", strings.Join(flags, ", "))
	if !s.AcceptFingerprints && !s.Offline && (s.lacksPin(s.konnektor, flagKonnektorPin) || s.lacksPin(s.smtp, flagSMTPPin)) {
		err = lang.Errorf("%w\nTLS needs --konnektor-fingerprint and --kim-fingerprint, or --accept-fingerprints to pin whatever answers", err)
	}
	return err
}

func (s *session) lacksPin(d device, pin Flag) bool {
	return !s.has(pin) && (d.url == nil || d.usesTLS())
}

func (s *session) answeredElsewhere(flag Flag) bool {
	_, city := splitPostalCode(s.answers[flagPostalCode])
	return s.learned[flag] != "" || flag == flagBSNR && (s.has(flagKZVA) || s.has(flagIK)) || flag == flagCity && city != ""
}

// words are the answers to choose from. Those of both languages are always accepted.
var words = map[string]lang.Text{
	answerNone: lang.T(answerNone), accessPassword: lang.T(accessPassword), accessCertificate: lang.T(accessCertificate),
	listenLocal: lang.T(listenLocal), listenNetwork: lang.T(listenNetwork),
	config.Test: lang.T("test"), config.Production: lang.T("production"),
	"retry": lang.T("retry"), "change": lang.T("change"), "later": lang.T("later"),
	"yes": lang.T("yes"), "no": lang.T("no"),
}

// word returns an answer as it is proposed.
func word(english string) string { return words[english].Local() }

var withoutUmlauts = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue")

// oneOf accepts one of the choices, or its first letters.
func oneOf(chosen *string, choices ...string) func(string) error {
	return func(answer string) error {
		fold := func(text string) string { return withoutUmlauts.Replace(strings.ToLower(text)) }
		var offered []lang.Text
		for _, choice := range choices {
			if strings.HasPrefix(choice, fold(answer)) || strings.HasPrefix(fold(words[choice].In(lang.German)), fold(answer)) {
				*chosen = choice
				return nil
			}
			offered = append(offered, words[choice])
		}
		return lang.Errorf("must be one of %s", lang.Join(offered, ", "))
	}
}

func isNone(answer string) bool {
	return slices.Contains([]string{answerNone, "no", "kein", "keine", "keiner", "nein"}, strings.ToLower(answer))
}

func yesOrNo(answer string) (yes, understood bool) {
	answer = strings.ToLower(answer)
	yes = slices.Contains([]string{"y", "yes", "j", "ja"}, answer)
	return yes, yes || slices.Contains([]string{"n", "no", "nein"}, answer)
}

func setYesOrNo(yes *bool) func(string) error {
	return func(answer string) error {
		var understood bool
		if *yes, understood = yesOrNo(answer); !understood {
			return lang.Errorf("must be yes or no")
		}
		return nil
	}
}

// resumeCommand is the command that repeats all answers so far. No password is among them.
func (s *session) resumeCommand() string {
	args := s.arguments("init")
	if s.ForService {
		args = []string{"service", "setup"}
	}
	switches := map[string]bool{"--sandbox": s.Sandbox, "--offline": s.Offline, "--accept-fingerprints": s.AcceptFingerprints, "--overwrite": s.Overwrite}
	for _, name := range slices.Sorted(maps.Keys(switches)) {
		if switches[name] {
			args = append(args, name)
		}
	}
	for _, q := range Questions {
		if answer := s.answers[q.Flag]; answer != "" && (!s.Sandbox || answer != sandboxAnswers[q.Flag]) {
			args = append(args, "--"+string(q.Flag), answer)
		}
	}
	return shell.Command(args...)
}

// arguments are those of a command for this configuration.
func (s *session) arguments(command string) []string {
	if s.File == "config.toml" {
		return []string{command}
	}
	return []string{command, "--config", s.File}
}

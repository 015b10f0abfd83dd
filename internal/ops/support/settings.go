package support

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"eeb-proxy/internal/base/notepad"
	"eeb-proxy/internal/ops/config"
)

const (
	hidden = "(hidden)"
	// minSecret is the shortest secret that is searched for in texts. A shorter one occurs in ordinary words, from which it could be guessed.
	minSecret = 4
)

var insuranceNumber = regexp.MustCompile(`\b[A-Z][0-9]{9}\b`)

// settings is a configuration that is fit to be sent.
type settings struct {
	text    string
	paths   *config.Config // nil if the file does not even tell where the logs are
	faulty  bool
	dir     string
	secrets []string
}

// readSettings writes the configuration anew, without its comments, in which people keep old passwords.
func readSettings(file string) *settings {
	s := &settings{dir: filepath.Dir(file)}
	var tree map[string]any
	text, err := notepad.Read(file)
	if err != nil || toml.Unmarshal([]byte(text), &tree) != nil {
		s.text = "# Left out: it cannot be read as TOML, so its secrets cannot be told from the rest.\n"
		return s
	}
	paths, faults, err := config.LoadPaths(file, file) // Doctor's report names the faults.
	s.paths, s.faulty = paths, faults != nil || err != nil
	cleaned, _ := toml.Marshal(s.clean("", tree)) // What was read as TOML can be written as TOML.
	if s.text = string(cleaned); s.faulty {
		s.text = "# The file has a fault. All values are hidden, as a password may stand under a wrong key.\n" + s.text
	}
	return s
}

func (s *settings) clean(key string, value any) any {
	switch value := value.(type) {
	case map[string]any:
		for name, item := range value {
			value[name] = s.clean(key+"."+name, item)
		}
		return value
	case []any:
		for i, item := range value {
			value[i] = s.clean(key, item)
		}
		return value
	}
	if text, _ := value.(string); s.noteSecret(key, text) || s.faulty {
		return hidden
	}
	return value
}

// noteSecret keeps the secret that a value is or points to, and reports whether it is one itself.
// A file or variable that does not exist counts as one: it may be the password, typed under the wrong key.
func (s *settings) noteSecret(key, value string) (isSecret bool) {
	secret := value
	switch {
	case strings.HasSuffix(key, "password_file"):
		if !filepath.IsAbs(value) {
			value = filepath.Join(s.dir, value)
		}
		content, err := notepad.Read(value)
		if isSecret = err != nil; !isSecret {
			secret = strings.TrimSpace(content)
		}
	case strings.HasSuffix(key, "password_env"):
		isSecret, secret = os.Getenv(value) == "", cmp.Or(os.Getenv(value), value)
	case strings.HasSuffix(key, "password"), key == ".heartbeat.url":
		isSecret = true
	default:
		return false
	}
	s.secrets = append(s.secrets, spellings(secret)...)
	return isSecret
}

// spellings returns a secret as it may stand in a text: taken for a path, quoted by a log, or escaped in JSON.
func spellings(secret string) (all []string) {
	for _, text := range []string{secret, filepath.Clean(secret)} {
		quoted := strconv.Quote(text)
		encoded, _ := json.Marshal(text) // A string cannot fail.
		if len(text) >= minSecret {
			all = append(all, text, quoted[1:len(quoted)-1], string(encoded[1:len(encoded)-1]))
		}
	}
	return all
}

// scrub is the second line of defence: no log and no report should hold what it removes.
func (s *settings) scrub(text string) string {
	for _, secret := range slices.SortedFunc(slices.Values(s.secrets), func(a, b string) int { return len(b) - len(a) }) {
		text = strings.ReplaceAll(text, secret, hidden)
	}
	return insuranceNumber.ReplaceAllString(text, hidden)
}

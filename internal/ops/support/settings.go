package support

import (
	"cmp"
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
	// minSecret is the shortest secret that is searched for in texts. A shorter one would give itself away by the gaps.
	minSecret = 4
)

var insuranceNumber = regexp.MustCompile(`\b[A-Z][0-9]{9}\b`)

// settings is a configuration that is fit to be sent.
type settings struct {
	text    string
	config  *config.Config // nil if the file has a fault
	dir     string
	secrets []string
}

// readSettings writes the configuration anew, without its comments, in which people keep old passwords.
func readSettings(file string) *settings {
	s := &settings{dir: filepath.Dir(file)}
	s.config, _ = config.Load(file, config.Settings) // Doctor's report has the fault.
	var tree map[string]any
	text, err := notepad.Read(file)
	if err != nil || toml.Unmarshal([]byte(text), &tree) != nil {
		s.text = "# Left out: it cannot be read as TOML, so its secrets cannot be told from the rest.\n"
		return s
	}
	cleaned, _ := toml.Marshal(s.clean("", tree)) // It came from TOML.
	if s.text = string(cleaned); s.config == nil {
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
	if text, _ := value.(string); s.noteSecret(key, text) || s.config == nil {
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
	if len(secret) >= minSecret {
		quoted := strconv.Quote(secret) // as a log writes it
		s.secrets = append(s.secrets, secret, quoted[1:len(quoted)-1])
	}
	return isSecret
}

// scrub is the second line of defence: no log and no report should hold what it removes.
func (s *settings) scrub(text string) string {
	for _, secret := range slices.SortedFunc(slices.Values(s.secrets), func(a, b string) int { return len(b) - len(a) }) {
		text = strings.ReplaceAll(text, secret, hidden)
	}
	return insuranceNumber.ReplaceAllString(text, hidden)
}

package disk

import (
	"regexp"
	"slices"
	"strings"
)

// accessList is a Windows file's DACL, as SDDL writes it (MS-DTYP, 2.5.1).
// It is plain text, so that its rules are tested on every system.
type accessList []accessEntry

type accessEntry struct {
	kind    string // "A" allows, "D" denies
	flags   string // pairs of letters, which tell what inherits the entry
	rights  string
	trustee string // a SID, or two letters for a well-known one
}

// The groups that ordinary users are in without anyone's choice. The last two
// have a SID of their own in each domain, which ends as given here.
var crowdNames = map[string]string{
	"WD": "Everyone", "AU": "Authenticated Users", "BU": "Users", "BG": "Guests", "IU": "Interactive",
	"NU": "Network", "AN": "Anonymous", "S-1-2-0": "Local", "S-1-5-113": "Local account", "RD": "Remote Desktop Users",
	"DU": "Domain Users", "DG": "Domain Guests", "-513": "Domain Users", "-514": "Domain Guests",
}

var entryForm = regexp.MustCompile(`\(([AD]);([A-Z]*);(\w*);;;([\w-]+)\)`)

func parseAccessList(sddl string) (list accessList) {
	if !strings.Contains(sddl, "D:") || strings.Contains(sddl, "NO_ACCESS_CONTROL") {
		return accessList{{"A", "", "FA", "WD"}} // no list at all admits everyone
	}
	for _, field := range entryForm.FindAllStringSubmatch(sddl, -1) {
		list = append(list, accessEntry{field[1], field[2], field[3], field[4]})
	}
	return list
}

func (l accessList) String() string {
	text := "D:P"
	for _, e := range l {
		text += "(" + e.kind + ";" + e.flags + ";" + e.rights + ";;;" + e.trustee + ")"
	}
	return text
}

// crowd names the group of ordinary users that the entry admits, or is "".
func (e accessEntry) crowd() string {
	switch {
	case e.kind != "A":
		return ""
	case strings.HasPrefix(e.trustee, "S-1-5-21-"):
		return crowdNames[e.trustee[strings.LastIndex(e.trustee, "-"):]]
	default:
		return crowdNames[e.trustee]
	}
}

func (l accessList) crowds() (names []string) {
	for _, e := range l {
		if name := e.crowd(); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// restricted drops the crowds, and gives full access to the system, the administrators and the owners.
// The other entries stay, so that an administrator's command cannot lock the service's account out.
func (l accessList) restricted(folder bool, owners ...string) (list accessList) {
	full, inherit := []string{"SY", "BA"}, ""
	for _, owner := range owners {
		if owner != "" && (accessEntry{kind: "A", trustee: owner}).crowd() == "" && !slices.Contains(full, owner) {
			full = append(full, owner)
		}
	}
	if folder {
		inherit = "OICI"
	}
	for _, e := range l {
		if e.crowd() == "" && !slices.Contains(full, e.trustee) {
			e.flags = strings.Replace(e.flags, "ID", "", 1) // inherited no longer
			list = append(list, e)
		}
	}
	for _, trustee := range full {
		list = append(list, accessEntry{"A", inherit, "FA", trustee})
	}
	// Windows wants denials first.
	slices.SortStableFunc(list, func(a, b accessEntry) int { return strings.Compare(b.kind, a.kind) })
	return list
}

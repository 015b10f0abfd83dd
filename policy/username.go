package policy

import (
	"slices"
	"strings"
)

// UserName is a KIM user name. It has these fields, with * for one that is left out:
//
//	SMTP  address#host:port#Mandant#ClientSystem#Workplace[#Konnektor]
//	POP3  address#host:port#Mandant#ClientSystem#Workplace[#User[#Konnektor]]
//
// A mail server that stands before the client module takes the bare address.
type UserName string

const (
	serverField  = 1
	contextField = 2
	userField    = 5
)

func (n UserName) fields() []string { return strings.Split(string(n), "#") }

func joinFields(fields []string) UserName { return UserName(strings.Join(fields, "#")) }

// Trimmed drops the white space around each field, which comes along when a name is pasted.
func (n UserName) Trimmed() UserName {
	fields := n.fields()
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	return joinFields(fields)
}

// Server returns the second field as it is written, or "".
func (n UserName) Server() string {
	if fields := n.fields(); len(fields) > serverField {
		return fields[serverField]
	}
	return ""
}

// WithServer sets the second field. Without a server, only the address is left.
func (n UserName) WithServer(server string) UserName {
	if server == "" {
		return UserName(n.fields()[0])
	}
	return n.with(serverField, server)
}

// Context returns Mandant, ClientSystem and Workplace, as far as the name has them.
func (n UserName) Context() (context [3]string) {
	fields := n.fields()
	copy(context[:], fields[min(contextField, len(fields)):])
	return context
}

// WithContext sets Mandant, ClientSystem and Workplace.
func (n UserName) WithContext(context [3]string) UserName { return n.with(contextField, context[:]...) }

func (n UserName) with(first int, values ...string) UserName {
	fields := n.fields()
	for len(fields) < first+len(values) {
		fields = append(fields, "*")
	}
	copy(fields[first:], values)
	return joinFields(fields)
}

// Shortest leaves out the optional fields, User and Konnektor.
func (n UserName) Shortest() UserName {
	fields := n.fields()
	return joinFields(fields[:min(len(fields), userField)])
}

// ForSMTP gives a POP3 user name the fields of an SMTP one.
func (n UserName) ForSMTP() UserName {
	if fields := n.fields(); len(fields) > userField {
		return joinFields(slices.Delete(fields, userField, userField+1))
	}
	return n
}

// ForPOP3 gives an SMTP user name the fields of a POP3 one.
func (n UserName) ForPOP3() UserName {
	if fields := n.fields(); len(fields) > userField {
		return joinFields(slices.Insert(fields, userField, "*"))
	}
	return n
}

package imapout

import (
	"encoding/binary"

	"eeb-proxy/internal/store"
)

const (
	// summaryVersion must change whenever an envelope or a structure would come out differently.
	summaryVersion = 1
	// summaryPrefixSize is that of the version and of the offset at which the structure begins.
	summaryPrefixSize = 5
	// maxCachedSummary keeps a batch small. A larger summary is made anew each time.
	maxCachedSummary = 32 << 10

	// maxBatch is how many messages share one query, and maxGap how many unwanted ones it may pass over at a time.
	maxBatch = 512
	maxGap   = 8
)

// summary is a mail's ENVELOPE and BODYSTRUCTURE, ready to be sent. The store caches it.
type summary []byte

func newSummary(m *mail) (summary, error) {
	header, err := m.header()
	if err != nil {
		return nil, err
	}
	s := appendEnvelope(make([]byte, summaryPrefixSize), header)
	s[0] = summaryVersion
	binary.BigEndian.PutUint32(s[1:], uint32(len(s)))
	return appendStructure(s, m, true)
}

func (s summary) usable() bool {
	return len(s) > summaryPrefixSize && s[0] == summaryVersion && s.split() > summaryPrefixSize && s.split() < len(s)
}

func (s summary) split() int        { return int(binary.BigEndian.Uint32(s[1:])) }
func (s summary) envelope() []byte  { return s[summaryPrefixSize:s.split()] }
func (s summary) structure() []byte { return s[s.split():] }

// batchSize returns how many of the first targets lie close together.
func batchSize(targets []target) int {
	n := 1
	for n < min(len(targets), maxBatch) && targets[n].index-targets[n-1].index <= maxGap {
		n++
	}
	return n
}

// summaryBatch holds the summaries of one batch of messages.
type summaryBatch struct {
	folder *store.Folder
	memory []byte // of cached
	cached [maxBatch]summary
	made   map[*store.Message][]byte
}

func (b *summaryBatch) load(batch []target) error {
	messages := make([]*store.Message, len(batch))
	for i, t := range batch {
		messages[i], b.cached[i] = t.Message, nil
	}
	b.memory = b.memory[:0]
	return b.folder.Summaries(messages, func(i int, data []byte) {
		b.memory = append(b.memory, data...)
		b.cached[i] = b.memory[len(b.memory)-len(data):]
	})
}

// get returns the summary of the batch's i-th message, which is m.
func (b *summaryBatch) get(i int, m *mail) (summary, error) {
	if b.cached[i].usable() {
		return b.cached[i], nil
	}
	s, err := newSummary(m)
	if err == nil && len(s) <= maxCachedSummary {
		if b.made == nil {
			b.made = map[*store.Message][]byte{}
		}
		b.made[m.Message] = s
	}
	return s, err
}

// save hands the store the summaries that get had to make.
func (b *summaryBatch) save() error {
	if len(b.made) == 0 {
		return nil
	}
	defer clear(b.made)
	return b.folder.SaveSummaries(b.made)
}

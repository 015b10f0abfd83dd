package vzd

import (
	"strconv"
	"testing"
	"time"
)

func TestCacheExpires(t *testing.T) {
	start := time.Now()
	c := newCache(time.Hour)
	c.put("key", Insurer{Name: "Musterkasse"}, start)
	for age, want := range map[time.Duration]bool{0: true, time.Hour - 1: true, time.Hour: false, -time.Minute: false} {
		if _, got := c.get("key", start.Add(age)); got != want {
			t.Errorf("at age %v: found %v", age, got)
		}
	}
}

func TestCacheIsBounded(t *testing.T) {
	c := newCache(time.Hour)
	for i := range 3 * maxCached {
		if c.put(strconv.Itoa(i), Insurer{}, time.Now()); len(c.items) > maxCached {
			t.Fatalf("%d items", len(c.items))
		}
	}
}

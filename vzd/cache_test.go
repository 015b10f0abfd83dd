package vzd

import (
	"strconv"
	"testing"
	"testing/synctest"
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

func TestNoResultIsKeptForMoreThanFiveMinutes(t *testing.T) {
	for ttl, kept := range map[time.Duration]time.Duration{0: 5 * time.Minute, 24 * time.Hour: 5 * time.Minute, time.Minute: time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			client, err := New(Config{URL: "ldap://127.0.0.1", CacheTTL: ttl})
			if err != nil {
				t.Fatal(err)
			}
			client.cache.put("key", Insurer{}, time.Now())
			time.Sleep(kept - time.Second)
			_, before := client.cache.get("key", time.Now())
			time.Sleep(time.Second)
			synctest.Wait()
			if !before || len(client.cache.items) > 0 {
				t.Errorf("with a lifetime of %v: found before %v: %t; left after it: %v", ttl, kept, before, client.cache.items)
			}
		})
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

package store

import (
	"database/sql"
	"database/sql/driver"
	"time"
)

// instant is a time in a column of Unix nanoseconds. The zero time is NULL.
type instant time.Time

func (i instant) Value() (driver.Value, error) {
	t := time.Time(i)
	return sql.NullInt64{Int64: t.UnixNano(), Valid: !t.IsZero()}.Value()
}

func (i *instant) Scan(column any) error {
	var nanoseconds sql.NullInt64
	err := nanoseconds.Scan(column)
	if *i = (instant{}); nanoseconds.Valid {
		*i = instant(time.Unix(0, nanoseconds.Int64))
	}
	return err
}

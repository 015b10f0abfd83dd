package store

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
)

// list keeps a short slice in one column, as a JSON array.
type list[T any] struct{ items *[]T }

func listOf[T any](items *[]T) list[T] { return list[T]{items} }

func (l list[T]) Value() (driver.Value, error) {
	text, err := json.Marshal(append([]T{}, *l.items...))
	return string(text), err
}

func (l list[T]) Scan(column any) error {
	text, ok := column.(string)
	if !ok {
		return fmt.Errorf("a list is stored as %T", column)
	}
	if text == "[]" {
		return nil
	}
	return json.Unmarshal([]byte(text), l.items)
}

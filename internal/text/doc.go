// Package text groups the packages that format and parse text:
//
//   - event carries progress, notes and warnings to a callback.
//   - human formats numbers, shapes and names for messages.
//   - progress shows a progress bar or log lines.
//   - strictjson reads and writes JSON without changing any number.
package text

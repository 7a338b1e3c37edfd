-- A search looks in "words": the title, the text and the replies, in lower case and without accents.
UPDATE tickets SET words = fold(
  concat_ws(' ', title, body, (SELECT group_concat(body, ' ') FROM replies WHERE ticket = tickets.id))
);

<?php
$seed = (int) $_GET["seed"];
$rows = [];
for ($id = 1; $id <= 200; $id++) {
  $score = ($seed * 31 + $id * 7919) % 1009;
  $rows[] = ["id" => $id, "score" => $score, "name" => "Item <$score> & \"part\" $id", "owner" => "user" . $score % 17 . "@example.org"];
}
usort($rows, fn($a, $b) => $a["score"] - $b["score"]);
?><table><?php foreach ($rows as $row): ?><tr><td><a href="/items/<?= $row["id"] ?>"><?= htmlspecialchars($row["name"]) ?></a></td><td><?= htmlspecialchars($row["owner"]) ?></td><td><?= $row["score"] ?></td></tr><?php endforeach ?></table>
<?php
// The help desk's ticket list, byte for byte, from the same database. ?login=TOKEN stands in for its login page.
$data = $_SERVER["DATA_DIR"];
$options = ["save_path" => $data, "cache_limiter" => ""];
if (isset($_GET["login"])) {
  session_start($options);
  $_SESSION = ["userId" => 1, "csrf" => $_GET["login"]];
  exit;
}
header("Content-Security-Policy: default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'");
header("X-Content-Type-Options: nosniff");
header("Cache-Control: private, no-store");
header("Vary: Cookie");
session_start($options + ["read_and_close" => true]);

$db = new PDO("sqlite:$data/app.db", null, null, [PDO::ATTR_PERSISTENT => true, PDO::ATTR_TIMEOUT => 15]);
function query($sql, ...$values) {
  $statement = $GLOBALS["db"]->prepare($sql);
  foreach ($values as $at => $value) $statement->bindValue($at + 1, $value, is_int($value) ? PDO::PARAM_INT : PDO::PARAM_STR);
  $statement->execute();
  return $statement->fetchAll(PDO::FETCH_ASSOC);
}
function h($text) { return htmlspecialchars($text); }
function url($path, $params = []) { return h("http://$_SERVER[HTTP_HOST]/desk$path" . ($params ? "?" . http_build_query($params) : "")); }

$user = query("SELECT id, name, email, generation FROM users WHERE id = ? AND generation = ?", $_SESSION["userId"] ?? 0, $_SESSION["generation"] ?? 0)[0] ?? null;
if (!$user) {
  header("Location: /desk/login", true, 303);
  exit;
}
$q = trim($_GET["q"] ?? "");
$filter = isset($_GET["q"]) ? ["q" => $q] : [];
$words = array_slice(preg_split('/\s+/', strtolower($q), -1, PREG_SPLIT_NO_EMPTY), 0, 10);
$matching = "FROM tickets JOIN users ON users.id = user WHERE (user = ? OR ?) AND status = coalesce(?, status)"
  . str_repeat(" AND (instr(words, ?) OR tickets.id = ?)", count($words));
$values = [$user["id"], 0, null];
foreach ($words as $word) array_push($values, $word, preg_match('/^#\d+$/', $word) ? (int) substr($word, 1) : null);
$total = query("SELECT count(*) AS count $matching", ...$values)[0]["count"];
$pages = max((int) ceil($total / 10), 1);
$at = min(max((int) ($_GET["page"] ?? 1), 1), $pages);
$tickets = query(
  "SELECT tickets.id, title, body, priority, status, users.name AS author, created $matching ORDER BY tickets.id DESC LIMIT ? OFFSET ?",
  ...[...$values, 10, ($at - 1) * 10],
);
$home = url("/");
$query = substr(url("/", ($at > 1 ? ["page" => $at] : []) + $filter), strlen($home));
?>
<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tickets · Help desk</title>
<style><?php include "$data/style.css" ?></style>
<header>
  <a href="<?= url("/") ?>">Help desk</a>
  <form method="post" action="<?= url("/logout") ?>">
    <input type="hidden" name="_csrf" value="<?= h($_SESSION["csrf"]) ?>"> <a href="<?= url("/account") ?>"><?= h($user["name"]) ?></a> <button class="plain">Log out</button>
  </form>
</header>
<main>

<div class="row"><h1>Tickets</h1> <a class="button" href="<?= url("/tickets/new") ?>">New ticket</a></div>
<form class="row" role="search">
  <input type="search" name="q" id="q" class="grow" placeholder="Search" aria-label="Search"<?= $filter ? ' value="' . h($q) . '"' : "" ?>>
  <select name="status" id="status" aria-label="Status"><option value="">Open or closed</option><option value="open">Open</option><option value="closed">Closed</option></select>
  <button class="plain">Search</button>
</form>
<ul class="card list"><?php foreach ($tickets as $ticket): ?><li class="row">
  <div>
    <a href="<?= $home ?>tickets/<?= $ticket["id"], $query ?>"><?= h($ticket["title"]) ?></a><br>
    <small>#<?= $ticket["id"] ?> · <?= h($ticket["priority"]) ?> · <?= h($ticket["author"]) ?> · <time datetime="<?= h($ticket["created"]) ?>"><?= h(strtr(substr($ticket["created"], 0, 16), "T", " ")) ?> UTC</time></small>
  </div>
  <span class="badge <?= h($ticket["status"]) ?>"><?= h($ticket["status"]) ?></span>
</li><?php endforeach ?></ul>
<div class="row">
  <nav aria-label="Pages">
    <?= $at > 1 ? '<a href="' . url("/", ["page" => $at - 1] + $filter) . '">← Newer</a>' : "", "\n" ?>
    <small>Page <?= $at ?> of <?= $pages ?> · <?= $total ?> in all</small>
    <?= $at < $pages ? '<a href="' . url("/", ["page" => $at + 1] + $filter) . '">Older →</a>' : "", "\n" ?>
  </nav>
  <small>Export as <a href="<?= url("/tickets.csv", $filter) ?>">CSV</a> or <a href="<?= url("/tickets.json", ["all" => 1] + $filter) ?>">JSON</a></small>
</div>
</main>
<footer><a href="<?= h("http://$_SERVER[HTTP_HOST]/") ?>">← All examples</a></footer>
</html>

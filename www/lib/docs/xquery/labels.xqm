(:~ The words that rendering adds to a page. In a label, %n stands for a number. :)
module namespace labels = 'urn:xylarium:docs:labels';

declare variable $labels:names := tokenize(
  'note tip fastpath restriction important remember attention caution notice danger warning trouble optional
  related-links parent previous next prereq context steps result tasktroubleshooting task-example postreq
  part chapter appendix figure table example equation procedure step
  preface dedication acknowledgements colophon glossary bibliography index see see-also
  synopsis revhistory question answer option type value description'
);

(:~ By language, in the order of the names. :)
declare variable $labels:lists := map {
  'en': 'Note|Tip|Fast path|Restriction|Important|Remember|Attention|Caution|Notice|Danger|Warning|Trouble|Optional|
    Related information|Parent topic|Previous topic|Next topic|Before you begin|About this task|Procedure|Results|
    Troubleshooting|Example|What to do next|Part|Chapter|Appendix|Figure|Table|Example|Equation|Procedure|Step|
    Preface|Dedication|Acknowledgements|Colophon|Glossary|Bibliography|Index|See|See also|
    Synopsis|Revision history|Q|A|Option|Type|Value|Description',
  'de': 'Anmerkung|Tipp|Direktaufruf|Einschränkung|Wichtig|Nicht vergessen|Achtung|Vorsicht|Hinweis|Gefahr|Warnung|
    Problem|Optional|Weitere Informationen|Übergeordnetes Thema|Vorheriges Thema|Nächstes Thema|Voraussetzungen|
    Zu dieser Aufgabe|Vorgehensweise|Ergebnis|Fehlerbehebung|Beispiel|Nächste Schritte|Teil|Kapitel|Anhang|Abbildung|
    Tabelle|Beispiel|Gleichung|Prozedur|Schritt|Vorwort|Widmung|Danksagung|Kolophon|Glossar|Literatur|Index|Siehe|
    Siehe auch|Übersicht|Versionsgeschichte|F|A|Option|Typ|Wert|Beschreibung',
  'es': 'Nota|Consejo|Vía rápida|Restricción|Importante|Recuerde|Atención|Precaución|Aviso|Peligro|Advertencia|
    Problema|Opcional|Información relacionada|Tema principal|Tema anterior|Tema siguiente|Antes de empezar|
    Acerca de esta tarea|Procedimiento|Resultados|Solución de problemas|Ejemplo|Qué hacer después|Parte|Capítulo|
    Apéndice|Figura|Tabla|Ejemplo|Ecuación|Procedimiento|Paso|Prefacio|Dedicatoria|Agradecimientos|Colofón|Glosario|
    Bibliografía|Índice|Véase|Véase también|Sinopsis|Historial de revisiones|P|R|Opción|Tipo|Valor|Descripción',
  'fr': 'Remarque|Conseil|Raccourci|Restriction|Important|À retenir|Attention|Prudence|Avis|Danger|Avertissement|
    Problème|Facultatif|Informations connexes|Rubrique parente|Rubrique précédente|Rubrique suivante|
    Avant de commencer|À propos de cette tâche|Procédure|Résultats|Dépannage|Exemple|Que faire ensuite|Partie|Chapitre|
    Annexe|Figure|Tableau|Exemple|Équation|Procédure|Étape|Préface|Dédicace|Remerciements|Colophon|Glossaire|
    Bibliographie|Index|Voir|Voir aussi|Synopsis|Historique des versions|Q|R|Option|Type|Valeur|Description',
  'ja': '注|ヒント|ファストパス|制限|重要|要確認|注意|注意|通知|危険|警告|問題|オプション|関連情報|親トピック|前のトピック|
    次のトピック|始める前に|このタスクについて|手順|結果|トラブルシューティング|例|次のタスク|第%n部|第%n章|付録|図|表|例|式|手順|
    ステップ|序文|献辞|謝辞|奥付|用語集|参考文献|索引|参照|関連項目|概要|改訂履歴|問|答|オプション|型|値|説明',
  'zh': '注|提示|捷径|限制|重要|切记|注意|小心|声明|危险|警告|故障|可选|相关信息|父主题|上一主题|下一主题|开始之前|关于此任务|
    过程|结果|故障排除|示例|下一步|第%n部分|第%n章|附录|图|表|例|公式|过程|步骤|前言|题献|致谢|版本记录|术语表|参考文献|索引|
    见|另见|概要|修订历史|问|答|选项|类型|值|描述'
};

(:~ The labels for a language, by name. Those that the caller gave prevail. :)
declare function labels:for($language as xs:string?, $given as map(*)?) as map(*) {
  let $list := util:or($labels:lists(lower-case(replace($language, '[-_].*', ''))), $labels:lists?en)
  return map:merge((
    $given, for-each-pair($labels:names, tokenize($list, '\s*\|\s*'), map:entry#2)
  ))
};

declare variable $labels:english := labels:for('en', ());

declare function labels:of($name as xs:string, $setting as map(*)) as xs:string? {
  util:or($setting?labels, $labels:english)($name)
};

(:~ Such as "Figure 2.1". :)
declare function labels:numbered($name as xs:string, $number as xs:string, $setting as map(*)) as xs:string {
  let $label := labels:of($name, $setting)
  return
    if (contains($label, '%n')) then substring-before($label, '%n') || $number || substring-after($label, '%n')
    else string-join(($label, $number), ' ')
};

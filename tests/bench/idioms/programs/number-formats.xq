(: plain :)
declare variable $n external := 5000;
sum((1 to $n) ! (string-length(format-number(. * 13.37, '#,##0.00')) + string-length(format-integer(. mod 3000 + 1, 'I')) + string-length(string(. div 8))))
